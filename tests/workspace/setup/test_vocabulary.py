import pytest

from gridrel.core.words import fold
from gridrel.workspace.setup.vocabulary import _data, meaning_of, rank_of

COMPONENTS = {
    "cable": "NS-Kabel NAYY 4x150; Massekabel NAKBA; VPE-KABEL; NA2XS(F)2Y 150; Kabelmuffe; UG cables; Kabelfehler",
    "overhead_line": "Freileitung 20 kV; Mittelspannungsfreileitungen; Holzmast; Pole - wood; Overhead conductor",
    "transformer": "Trafo 400 kVA; Ortsnetztransformatoren; Stationstrafo; Pole-mounted transformer",
    "station": "Ortsnetzstationen; Trafostation; Maststation; Secondary substation",
    "fuse": "Trafosicherung; HH-Sicherungen; Fuse cutout",
    "disconnector": "Lasttrennschalter; Mastschalter",
    "other": "Hausanschluss; Hausanschlusskabel; Kabelverteilerschrank; KVS 12; Connector; Service cable; Steuerkabel",
    None: "Versicherung; Vokabel; Stationery; Kabel / Freileitung; Kabel oder Muffe; kein Kabel; Isolator; Schalter",
}
CAUSES = {
    "weather": "Lightning; Gewitter / Blitzschlag; Sturm, Baum in Leitung; Schneelast; Sturmschäden; ungeplant: Sturm",
    "third_party": "Baggerschaden; Kabelfehler durch Bagger; Tiefbauarbeiten; Marderbiss; Baumfällarbeiten; Dig-in",
    "internal": "Muffenfehler; NH-Sicherung defekt; Failed Equipment; Materialermüdung",
    "upstream": "Rückwirkungsstörung; Ausfall 110 kV vorgelagert; Loss of Supply",
    "planned": "Wartung; Wartungsarbeiten; geplante Abschaltung; Scheduled maintenance",
    "meter_change": "Zählerwechsel",
    "unknown": "nicht geplant; Non-scheduled; ungeplante Abschaltung; Ursache unbekannt",
    None: "Sturm oder Bagger; Blitz, Bagger; kein Gewitter; Blitz ausgeschlossen; Wartungsfehler; ungeplante Wartung; "
    "geplant: nein; Lighting; Trafotausch; Lack of maintenance; Erwartung; Eisen; Preis; Blitz?",
}


@pytest.mark.parametrize(("topic", "texts"), [("component", COMPONENTS), ("cause", CAUSES)])
def test_the_trade_s_words(topic, texts):
    expected = {text: meaning for meaning, listed in texts.items() for text in listed.split("; ")}
    assert {text: meaning_of(text, topic) for text in expected} == expected


@pytest.mark.parametrize(
    ("column", "fitting", "others"),
    [
        ("customers", "Zahl der Abnehmer; No. of Customers; CustomersOut", "Kundennummer; Customer No; Kundenminuten"),
        ("event_id", "Lfd. Nr.; Incident Ref; Störungsnummer", "Stations-Nr.; Asset ID; Störungsursache; Anzahl"),
        ("cause", "Ausfallgrund; Reason.For.Outage", "Grundstück; Weather.Condition"),
    ],
)
def test_headers(column, fitting, others):
    headers = f"{fitting}; {others}".split("; ")
    assert [header for header in headers if rank_of(header, column) is not None] == fitting.split("; ")


@pytest.mark.parametrize("topic", ["component", "cause", "level", "model", "header"])
def test_no_word_has_two_meanings(topic):
    pairs = {(fold(word), meaning) for meaning, words in _data()[topic].items() for word in words.split(",")}
    words = [word for word, _ in pairs]
    assert not {word for word in words if words.count(word) > 1}
