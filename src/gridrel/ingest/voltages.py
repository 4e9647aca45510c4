"""`[voltages]`: the voltage of the rows that name only their level."""

import polars as pl
from pydantic import Field, model_validator

from gridrel.core import findings
from gridrel.core.block import Block
from gridrel.core.errors import InputError
from gridrel.core.terms import LEVELS, LEVELS_UP_TO_KV
from gridrel.core.words import fold

_USUAL_KV = {"LV": 0.4, "MV": 20, "HV": 110}


class Voltages(Block):
    """The voltage, in kV, of the rows of any table that have only a level, such as MS or Niederspannung."""

    LV: float | None = Field(default=None, ge=0.1, le=LEVELS_UP_TO_KV["LV"], examples=[0.4])
    """Of low voltage."""
    MV: float | None = Field(default=None, gt=LEVELS_UP_TO_KV["LV"], le=LEVELS_UP_TO_KV["MV"], examples=[20])
    """Of medium voltage, and of a grid that has neither voltages nor levels."""
    HV: float | None = Field(default=None, gt=LEVELS_UP_TO_KV["MV"], le=1200, examples=[110])
    """Of high voltage."""

    @model_validator(mode="before")
    @classmethod
    def _in_any_spelling(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        codes = {fold(word): level for level, words in LEVELS.items() for word in (level, *words)}
        named = {codes.get(fold(str(word)), word): kv for word, kv in given.items()}
        if len(named) < len(given):
            raise ValueError("names one level twice. Keep one")
        return named

    def fill(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows, with the voltage of their `level` where they have none."""
        if not (given := self.model_dump(exclude_none=True)) or not rows["voltage_kv"].has_nulls():
            return rows
        of_level = pl.col("level").replace_strict(given, default=None, return_dtype=pl.Float64)
        return rows.with_columns(pl.col("voltage_kv").fill_null(of_level))


NO_VOLTAGES = Voltages()


def require_voltages(rows: pl.DataFrame, voltages: Voltages, header: str, *, is_grid: bool) -> pl.DataFrame:
    """The rows without `level`, each with a voltage. `header` is that of the file's column for either."""
    says_neither = not rows["voltage_kv"].count() and not rows["level"].count()
    if says_neither and is_grid and not header:
        if voltages.MV is None:
            raise InputError(
                f'{rows["file"][0]}: no column "voltage_kv" or "level", so the grid is taken as MV, whose voltage is '
                "not set. Add the column, or add to gridrel.toml, with your own voltage:\n[voltages]\nMV = 20"
            )
        rows = rows.with_columns(level=pl.lit("MV"))
    elif not header:
        raise InputError(
            f'{rows["file"][0]}: no column "voltage_kv" or "level". Rename one, or map it in gridrel.toml: '
            'columns = { voltage_kv = "its header" }, or { voltage_kv = { constant = 20 } } if all rows have one.'
        )
    rows = voltages.fill(rows)
    lacking = rows.filter(pl.col("voltage_kv").is_null())
    if (unset := lacking.drop_nulls("level")).height:
        first = unset.row(0, named=True)
        lines = "".join(f"\n{level} = {kv}" for level, kv in _USUAL_KV.items() if level in unset["level"])
        raise InputError(
            f"{findings.place(first['file'], first['sheet'], first['line'], header)}: this row has the level "
            f"{first['level']}, but no voltage. Add to gridrel.toml, with your own voltages in kV:\n[voltages]{lines}"
        )
    message = (
        "Every row needs voltage_kv, or one of the levels LV, MV and HV. Fill it in, map its word in `values`, or "
        "remove the row."
    )
    findings.refuse_rejected(findings.reject(lacking, "missing_value", message, header))
    return rows.drop("level")
