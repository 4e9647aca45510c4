"""Code lists, each code with the spellings that inputs may use. Case, spaces and punctuation do not matter."""

import polars as pl

LINES = ("cable", "overhead_line")
"""The components whose rates are per km."""

SWITCH_KINDS = {
    "breaker": ("circuit breaker", "recloser", "CB", "Leistungsschalter", "LS"),
    "fuse": ("Sicherung", "HH-Sicherung", "NH-Sicherung"),
    "disconnector": (
        "isolator",
        "load break switch",
        "Trenner",
        "Trennschalter",
        "Lasttrenner",
        "Lasttrennschalter",
        "Lastschalter",
    ),
}

COMPONENTS = {
    "cable": ("underground cable", "underground", "Kabel", "Erdkabel"),
    "overhead_line": ("overhead", "OHL", "Freileitung", "Frltg"),
    "transformer": ("Transformator", "Trafo", "Umspanner"),
    "busbar": ("Sammelschiene",),
    **SWITCH_KINDS,
    "station": ("Ortsnetzstation", "Netzstation", "Trafostation", "Umspannstation", "ONS"),
    "other": ("Sonstige", "Sonstiges", "andere"),
}

LOGGED_MODELS = {
    "forced": ("erzwungen", "Auslösung", "Schutzauslösung", "unabhängiger Einfachausfall", "UNE", "sofort"),
    "deferred": ("verzögert", "verzögerte Handabschaltung", "Handabschaltung verzögert", "verschiebbar"),
    "earth_fault": ("Erdschluss",),
}

SPECIAL_MODELS = {
    "double_earth_fault": (
        "multiple earth fault",
        "double ground fault",
        "cross-country fault",
        "Doppelerdschluss",
        "Mehrfacherdschluss",
        "Mehrfacherdschluss mit Mehrfachausfall",
        "Mehrfacherdschluss mit Mehrfachauslösung",
    ),
    "protection_failure": ("relay failure", "Schutzversager", "Schutzversagen", "Schutzunterfunktion"),
    "stuck_breaker": (
        "breaker failure",
        "circuit breaker failure",
        "Schalterversager",
        "Schalterversagen",
        "Leistungsschalterversager",
        "LS-Versager",
    ),
    "unwanted_trip": ("unwanted tripping", "sympathetic trip", "overtripping", "Schutzüberfunktion", "Überfunktion"),
    "spontaneous_trip": (
        "spontaneous tripping",
        "spurious trip",
        "spontane Schutzüberfunktion",
        "spontane Auslösung",
        "Spontanauslösung",
    ),
    "common_mode": ("common mode outage", "common mode failure", "Common-Mode-Ausfall", "Common-Mode-Fehler"),
}
"""What a log can say beyond the models of the classes."""

MODELS = {
    **LOGGED_MODELS,
    "forced_short": ("UNE kurz", "Einfachausfall kurz"),
    "forced_long": ("UNE lang", "Einfachausfall lang"),
}

FORCED_MODELS = ("forced", "forced_short", "forced_long")
"""The models in which protection trips. In the others, load is transferred first."""

CAUSES = {
    "weather": (
        "atmosphärische Einwirkung",
        "atmosphärische Einwirkungen",
        "atmosphärisch",
        "Wetter",
        "Witterung",
        "AE",
    ),
    "third_party": (
        "Einwirkung Dritter",
        "Einwirkungen Dritter",
        "Fremdeinwirkung",
        "fremde Einwirkung",
        "Dritte",
        "ED",
    ),
    "internal": (
        "intern",
        "netzbetreiberintern",
        "Zuständigkeit des Netzbetreibers",
        "Zuständigkeitsbereich des Netzbetreibers",
        "Zuständigkeitsbereich Netzbetreiber",
        "ZBN",
    ),
    "unknown": ("unbekannt", "kein erkennbarer Anlass", "unplanned", "ungeplant"),
    "upstream": ("Rückwirkungsstörung", "Rückwirkungsstörungen", "Rückwirkung", "vorgelagertes Netz", "RWS"),
    "exceptional": ("force majeure", "höhere Gewalt", "regional außergewöhnliches Ereignis", "RAE", "HG"),
    "planned": ("scheduled", "geplant", "geplante Abschaltung", "geplante Unterbrechung", "S"),
    "meter_change": ("Zählerwechsel", "Zählertausch", "ZW"),
}

PLANNED_CAUSES = ("planned", "meter_change")

MARKED_CAUSES = ("planned", "exceptional", "upstream")
"""The causes that a log may give as a column of yes and no."""

CANCELLED = ("cancelled", "canceled", "storniert", "Storno")

LEVELS = {
    "LV": ("NS", "NSp", "Niederspannung", "low voltage", "7", "NE 7"),
    "MV": ("MS", "MSp", "Mittelspannung", "medium voltage", "5", "NE 5"),
    "HV": ("HS", "HSp", "Hochspannung", "high voltage", "3", "NE 3"),
}

LEVELS_UP_TO_KV = {"LV": 1, "MV": 36}
"""Above is HV."""

FLAGS = {
    "true": ("1", "yes", "y", "t", "x", "ja", "j", "wahr"),
    "false": ("0", "no", "n", "f", "nein", "falsch"),
}

POSITIONS = {"true": (*FLAGS["true"], "open", "offen"), "false": (*FLAGS["false"], "closed", "geschlossen")}


def levels_of(voltage_kv: pl.Series) -> pl.Series:
    """`LV`, `MV` or `HV`; empty without a voltage."""
    above = pl.select(pl.sum_horizontal((voltage_kv > top for top in LEVELS_UP_TO_KV.values()), ignore_nulls=False))
    return pl.Series("level", [*LEVELS_UP_TO_KV, "HV"]).gather(above.to_series())
