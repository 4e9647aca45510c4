"""A known operator, written in random layouts, units and formats: the result is the clean one, a doubt or a stop."""

import gzip
import json
import random
import sqlite3
import zipfile
from contextlib import closing
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from gridrel import InputError
from gridrel.assets.direct import compute
from gridrel.assets.publish import collect
from tests.helpers import basis_and_store, one, write

SETTINGS = "[estimation]\nfrom = 2023-01-01\nto = 2024-12-31\n"
CUSTOMERS, KM = 8000, {2023: 120.5, 2024: 131.25}
EXCEL_EPOCH = datetime(1899, 12, 30)


def drawn_events(chance):
    """Two a month, in the daytime. Each is an id, a start, and its steps as minutes and customers."""
    events = []
    for number in range(48):
        day = 13 + 10 * (number % 2) + chance.randrange(4)
        start = datetime(
            2023 + number // 24, number // 2 % 12 + 1, day, chance.randrange(6, 15), chance.choice([0, 30])
        )
        minutes = sorted(chance.sample(range(15, 400, 15), chance.choice([1, 1, 2])))
        events.append((f"S-{number + 1}", start, [(each, chance.randrange(5, 900)) for each in minutes]))
    return events


def log_rows(events, chance):
    """The header rows and the data rows."""
    written = chance.choice(
        [
            lambda time: f"{time:%Y-%m-%d %H:%M}",
            lambda time: f"{time:%d.%m.%Y %H:%M}",
            lambda time: round((time - EXCEL_EPOCH) / timedelta(days=1), 10),
        ]
    )
    end_header, end = chance.choice(
        [
            ("Ende", lambda start, minutes, customers: written(start + timedelta(minutes=minutes))),
            ("Dauer [min]", lambda start, minutes, customers: minutes),
            ("Dauer [h]", lambda start, minutes, customers: minutes / 60),
            ("Dauer in s", lambda start, minutes, customers: minutes * 60),
            ("Kundenminuten", lambda start, minutes, customers: minutes * customers),
        ]
    )
    voltage_header, voltage = chance.choice([("Spannung [kV]", 20), ("Spannung [V]", 20000), ("Spannung", "20 kV")])
    header, rows = (
        [
            chance.choice(["Störungs-Nr", "Ereignis-ID", "id", "Ereignis", "Nr"]),
            "Beginn",
            end_header,
            "Kunden",
            voltage_header,
            "Betriebsmittel",
        ],
        [],
    )
    steps_below = chance.random() < 0.4
    for name, start, steps in events:
        for at, (minutes, customers) in enumerate(steps):
            own = [name, written(start), end(start, minutes, customers), customers, voltage, "Kabel"]
            rows.append([None, None, *own[2:4], None, None] if at and steps_below else own)
    match chance.choice(["one", "groups", "repeated", "other order"]):
        case "groups":
            return [["Ereignis", None, None, "Betroffen", "Anlage", None], header], rows
        case "repeated":
            rows.insert(next(at for at in range(20, 30) if rows[at][0]), header)
        case "other order":
            at = next(at for at in range(20, 30) if rows[at][0])
            rows[at:] = [[*row[:2], row[3], row[2], *row[4:]] for row in [header, *rows[at:]]]
    return [header], rows


def inventory_rows(chance):
    unit, factor = chance.choice([("km", 1), ("m", 1000)])
    front, lengths = ["Spannung [kV]", "Betriebsmittel"], [km * factor for km in KM.values()]
    by_year = [[year, 20, "Kabel", length] for year, length in zip(KM, lengths, strict=True)]
    return chance.choice(
        [
            ([["Jahr", *front, f"Länge [{unit}]"]], by_year),
            ([["Jahr", *front, "Länge"], [None, None, None, unit]], by_year),
            ([["Jahr", *front, "Länge", "Einheit"]], [[*row, unit] for row in by_year]),
            ([["Jahr", *front, "Länge"]], [[*row[:3], f"{row[3]:g} {unit}"] for row in by_year]),
            ([[*front, "Einheit", *map(str, KM)]], [[20, "Kabel", unit, *lengths]]),
            ([[*front, *(f"Länge [{unit}] {year}" for year in KM)]], [[20, "Kabel", *lengths]]),
        ]
    )


def series_rows(day, values_kw, unit, chance):
    """A day of hours of the series T1."""
    times = [f"{day + timedelta(hours=hour):%Y-%m-%d %H:%M}" for hour in range(24)]
    values = [value / {"kW": 1, "MW": 1000}[unit] for value in values_kw]
    long = [[time, "T1", value] for time, value in zip(times, values, strict=True)]
    flagged = [[f"{day + timedelta(hours=24):%Y-%m-%d %H:%M}", "T1", 0, "Bad"]]
    wide = [[time, value] for time, _, value in long]
    return chance.choice(
        [
            ([["Zeit", "Messreihe", f"Wert [{unit}]"]], long),
            ([["Zeit", "Messreihe", "Wert", "Einheit"]], [[*row, unit] for row in long]),
            ([["Zeit", "Messreihe", f"Wert [{unit}]", "Qualität"]], [*([*row, "Good"] for row in long), *flagged]),
            ([["Zeit", "T1"], [None, unit]], wide),
        ]
    )


def save(stem, table, chance):
    headers, rows = table
    is_plain = len(headers) == 1 and len({tuple(map(type, row)) for row in rows}) == 1
    kind = chance.choice(["csv", "german", "gz", "zip", "xlsx", *(["json", "sqlite"] * is_plain)])
    title = [["Export Netzbetrieb"], []] * (chance.random() < 0.3)
    mark, separator = (",", ";") if kind == "german" else (".", ",")

    def cell(value):
        return "" if value is None else repr(value).replace(".", mark) if isinstance(value, float) else str(value)

    text = "".join(separator.join(map(cell, row)) + "\n" for row in [*title, *headers, *rows])
    stem.parent.mkdir(parents=True, exist_ok=True)
    if kind in ("csv", "german"):
        stem.with_suffix(".csv").write_bytes(text.encode(chance.choice(["utf-8", "utf-8-sig", "cp1252"])))
    elif kind == "gz":
        stem.with_suffix(".csv.gz").write_bytes(gzip.compress(text.encode()))
    elif kind == "zip":
        with zipfile.ZipFile(stem.with_suffix(".zip"), "w") as archive:
            archive.writestr(f"{stem.name}.csv", text)
    elif kind == "xlsx":
        book = openpyxl.Workbook()
        for row in [*title, *headers, *rows]:
            book.active.append(row)
        book.save(stem.with_suffix(".xlsx"))
    elif kind == "json":
        stem.with_suffix(".json").write_text(json.dumps([dict(zip(headers[0], row, strict=True)) for row in rows]))
    else:
        with closing(sqlite3.connect(stem.with_suffix(".sqlite"))) as database, database:
            database.execute(f"CREATE TABLE export ({', '.join(f'`{name}`' for name in headers[0])})")
            database.executemany(f"INSERT INTO export VALUES ({', '.join('?' * len(headers[0]))})", rows)


def outcome(folder, seed):
    """`clean`, `doubt` or the message of a stop. Any other figure fails."""
    chance, inputs = random.Random(seed), folder / "inputs"
    events, days = drawn_events(chance), [datetime(2024, 5, 14), datetime(2024, 5, 16)]
    values_kw = [[chance.randrange(400, 800) * 2.5 for _ in range(24)] for _ in days]
    units = [chance.choice(["kW", "MW"]) for _ in days]
    write(folder / "gridrel.toml", SETTINGS)
    write(inputs / "served.csv", f"customers\n{CUSTOMERS}\n")
    save(inputs / "outages/log", log_rows(events, chance), chance)
    save(inputs / "inventory", inventory_rows(chance), chance)
    for name, *series in zip("ab", days, values_kw, units, strict=True):
        save(inputs / f"monitoring/{name}", series_rows(*series, chance), chance)
    try:
        run, store = basis_and_store(folder, date(2025, 1, 1))
        tables = collect(run, store, compute(["doubts", "parameters", "observed_indices", "series"], run, store))
    except InputError as error:
        return str(error)
    if tables["doubts"].height:
        return "doubt"
    for year in KM:
        minutes = sum(m * customers for _, start, steps in events if start.year == year for m, customers in steps)
        saidi = one(tables["observed_indices"], rules="all", year=year, level="all")["saidi_min"]
        assert saidi == pytest.approx(minutes / CUSTOMERS, rel=1e-6)
    cable = one(tables["parameters"], voltage_kv=20, component="cable", model="forced")
    assert cable["rate_per_a"] == pytest.approx(len(events) / sum(KM.values()))
    assert cable["duration_h"] == pytest.approx(sum(steps[-1][0] for *_, steps in events) / len(events) / 60, rel=1e-6)
    mean = sum(map(sum, values_kw)) / 48 / {"kW": 1, "MW": 1000}[units[0]]
    assert one(tables["series_quality"])["mean"] == pytest.approx(mean)
    return "clean"


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 60), marks=pytest.mark.slow)], ids=["few", "many"])
def test_no_layout_gives_another_figure(seeds, tmp_path):
    found = {seed: outcome(tmp_path / str(seed), seed) for seed in seeds}
    others = {seed: said for seed, said in found.items() if said != "clean"}
    assert len(others) <= len(seeds) // 3, others
