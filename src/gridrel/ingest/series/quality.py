"""Quality flags: which columns hold them, and which samples they call bad."""

import re
from collections.abc import Collection, Mapping
from fnmatch import fnmatchcase

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.terms import FLAGS
from gridrel.core.words import fold, says_empty, tokens, trim, trimmed
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.series.samples import FLAGGED

_YES_IS_GOOD = "(?:is)?(?:valid|good)|validity|gueltig(?:keit)?|plausibel"
_YES_IS_BAD = (
    "(?:is)?(?:invalid|bad|questionable|substituted|estimated|error)|ungueltig|gestoert|ersatzwert|unplausibel"
    "|(?:mess)?fehler(?!strom)|stoerung|geschaetzt"
)
HEADER = (
    "(?:opc|pi|data|daten|mess|messwert|wert|werte|value|signal)?"
    "(?:quality|qualitaets?|qual|guete|status|flags?|qf|qc|kennung|kennzeichen)(?:code|flag|bit|kennzeichen|text)?"
    "(?:opc(?:da|ua)?|pi)?"
    f"|{_YES_IS_GOOD}|{_YES_IS_BAD}"
)
"""The folded header of a column of flags."""

_GOOD = re.compile(
    "good.*|gut|ok(?:ay)?|io|inordnung|valid|gueltig(?:erwert)?|normal|measured|gemessen|actual|w|wahr(?:erwert)?"
    "|messwert|plausibel|original(?:wert)?"
)
_BAD = re.compile(
    "bad.*|uncertain.*|questionable|suspect|substitut.*|estimated?|interpol.*|invalid|missing|error|fail(?:ed|ure)?"
    "|fault|nok|notok|nio|comm(?:unication)?(?:fail|failure|error)|iotimeout|nodata|notconnect(?:ed)?|outofserv(?:ice)?"
    "|shutdown|scanoff|(?:sensor|device|calc)fail(?:ure|ed)|(?:over|under)range|stale|offline|ptcreated|configure"
    "|schlecht|gestoert(?:erwert)?|stoerung|ungueltig(?:erwert)?|fehler(?:haft)?|fehlt|fehlend(?:erwert)?|keinwert"
    "|ersatz(?:wert)?|geschaetzt|schaetzwert|unsicher|unplausibel|ausfall|defekt|nichtverwendbar(?:erwert)?|e|f"
)
_REMARKS = re.compile("(?:be|an)merkung(?:en)?|kommentar|hinweis|info|comments?|remarks?|notes?")
_OPC_GOOD = {192, 193, 194, 195, 216, 217, 218, 219, 220}
"""Of OPC DA, whose lower codes are bad or uncertain; and 220, the true value of MSCONS."""
_OPC_UA_NOT_GOOD = 2**30

Words = Mapping[str, str | bool | float]


def mark_bad_samples(sheet: Sheet, flags: int, position: int, words: Words, read: pl.Series) -> None:
    """Put `FLAGGED` in place of each value whose flag is bad. An unknown flag in a row that is `read` stops the run."""
    header, cells, values = trim(sheet.headers[flags]), trimmed(sheet.text(flags)), sheet.cells[position]
    has_value = ~says_empty(trimmed(values)) if values.dtype == pl.String else values.is_not_null()
    counts = read & has_value & ~says_empty(cells) & (cells != header).fill_null(False)
    seen = cells.filter(counts).unique(maintain_order=True).to_list()
    codes = {code for word in seen if (code := _code(word)) is not None}
    # One status on all rows, over values that vary, is the logger's way to say that all is well.
    is_idle = len(seen) == 1 and codes in ({0}, {1}) and "qual" not in fold(header) and values.n_unique() > 1
    bad = []
    for word in seen:
        is_good = _stated(word, words)
        is_good = _is_good(word, fold(header), codes) if is_good is None else is_good
        if is_good is None and not is_idle:
            where = sheet.place(sheet.lines[((cells == word) & counts).arg_true()[0]], header)
            raise InputError(
                f"{where}: it is not known whether the flag {word} marks a good sample or a bad one. In this file's "
                f'[[monitoring]] block, set values.quality."{word}" = "good" or "bad". If the column says nothing '
                f'about the samples, list "{header}" in `ignore`.'
            )
        bad += [word] * (is_good is False)
    rows = cells.is_in(bad).fill_null(False).arg_true() if bad else pl.Series(dtype=pl.UInt32)
    if rows.is_empty():
        return
    if values.dtype.is_numeric():
        sheet.cells[position] = values.cast(pl.String).cast(pl.Float64).scatter(rows, FLAGGED)
    else:
        exact = sheet.numbers.get(position, pl.Series(dtype=pl.Float64).clear(values.len()))
        sheet.numbers[position] = exact.clone().scatter(rows, FLAGGED)
        sheet.cells[position] = sheet.text(position).clone().scatter(rows, None)
    lines = set(sheet.lines.gather(rows)) if sheet.faults else set()
    sheet.faults = [fault for fault in sheet.faults if fault.position != position or fault.line not in lines]


def are_flags(words: Collection[str], header: str) -> bool:
    """Whether a column's words show it to hold flags. Among remarks, one such as `Messung gestört` is enough."""
    if _REMARKS.fullmatch(fold(header)) and any(len(t) > 1 and _BAD.fullmatch(t) for w in words for t in tokens(w)):
        return True
    plain = [fold(word) for word in words]
    return any(len(word) > 1 for word in plain) and all(_GOOD.fullmatch(w) or _BAD.fullmatch(w) for w in plain)


def _stated(word: str, words: Words) -> bool | None:
    """Exact words win, then patterns in their written order, then "*"."""
    for key in sorted(words, key=lambda key: ("*" in key, key == "*")):
        if fnmatchcase(word.casefold(), re.sub(r"([\[?])", r"[\1]", trim(key).casefold())):
            if words[key] not in ("good", "bad"):
                raise InputError(f'gridrel.toml: `values.quality` gives {words[key]} for "{key}". Use "good" or "bad".')
            return words[key] == "good"
    return None


def _is_good(word: str, header: str, codes: set[int]) -> bool | None:
    """A number says nothing alone: 0 is bad in OPC DA and good in OPC UA. The column's other codes may tell."""
    plain, code = fold(word), _code(word)
    if re.search(f"(?:{_YES_IS_BAD}|{_YES_IS_GOOD})$|^(?:{_YES_IS_BAD}|{_YES_IS_GOOD})", header):
        for answer, spellings in FLAGS.items():
            if plain == answer or plain in spellings:
                return (answer == "true") != bool(re.search(_YES_IS_BAD, header))
    if code is None:
        return True if _GOOD.fullmatch(plain) else False if _BAD.fullmatch(plain) else None
    if max(codes) >= _OPC_UA_NOT_GOOD:
        return code < _OPC_UA_NOT_GOOD
    if codes & _OPC_GOOD and (code in _OPC_GOOD or code < min(_OPC_GOOD)):
        return code in _OPC_GOOD
    return None


def _code(word: str) -> int | None:
    if re.fullmatch("0[xX][0-9a-fA-F]{1,8}", word):
        return int(word, 16)
    return int(word) if re.fullmatch("[0-9]{1,10}", word) else None
