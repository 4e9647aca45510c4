"""Texts, numbers and dates in the report's language."""

import tomllib
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from importlib.resources import files

import polars as pl

_LANGUAGES = ("en", "de")


@cache
def _texts() -> dict[str, list[str]]:
    return tomllib.loads(files(__package__).joinpath("words.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Words:
    language: str

    def __call__(self, key: str, **values: object) -> str:
        return _texts()[key][_LANGUAGES.index(self.language)].format(**values)

    def of(self, column: str) -> pl.Expr:
        """A column of codes, such as `cause`, in words."""
        prefix = f"{column}_"
        return pl.col(column).replace(
            {key.removeprefix(prefix): self(key) for key in _texts() if key.startswith(prefix)}
        )

    def number(self, value: float, places: int | None = None) -> str:
        text = f"{value:,.10g}" if places is None else f"{value:,.{places}f}"
        return text.translate(str.maketrans(",.", ".,") if self.language == "de" else {}).replace("-", "−")

    def day(self, value: date) -> str:
        pattern = "%d.%m.%Y" if self.language == "de" else "%Y-%m-%d"
        return value.strftime(pattern + " %H:%M" if isinstance(value, datetime) else pattern)
