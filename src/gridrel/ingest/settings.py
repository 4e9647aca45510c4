"""Settings that say how to read an operator's files."""

import codecs
import re
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, field_validator, model_validator

from gridrel.core.block import Block
from gridrel.core.words import fold, shorten
from gridrel.ingest.sources import Source

_PASSWORD = re.compile(r"://[^:/]*:[^@].*@|(?:password|passwd|pwd|token|secret)(?:=|%3D)[^&;]", re.IGNORECASE)


class Events(Block):
    """How rows become events."""

    id_reuse_days: float = Field(default=20, gt=0)
    """An id that comes back more than this many days after its event ended names another event."""
    gap_warning_days: float = Field(default=60, gt=0)
    """Warn of a stretch without records that is this long, and unlikely by chance."""


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_text(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float) else value


Texts = Annotated[tuple[Annotated[str, BeforeValidator(_as_text)], ...], BeforeValidator(_as_list), Field(min_length=1)]
"""One text or a list of them."""
Sources = Annotated[tuple[Source, ...], BeforeValidator(_as_list), Field(min_length=1)]


class FileFormat(Block):
    """What a file cannot always tell by itself. All of it is detected where the file allows."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark. The other one then marks thousands."""
    date_order: Literal["DMY", "MDY", "YMD"] | None = None
    """The order in dates such as 01/02/2024."""
    days_from: Literal[1900, 1904] | None = None
    """The year from which Excel counted day numbers such as 45352. Without it, 1900."""
    encoding: str | None = None
    """The code page of text files that are not Unicode, such as "cp850". Without it, cp1252."""
    separator: Annotated[str, Field(pattern=r"^[\t!#-/:-@|~ ]$")] | None = None
    """The character between the cells of a text file."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"\0\0\0\0".decode(codecs.lookup(name or "ascii").name)
        except (LookupError, ValueError):
            raise ValueError('is not a known encoding. Use a name such as "cp1252" or "cp850"') from None
        return name

    def over(self, defaults: "FileFormat") -> Self:
        """These settings, with the unset ones taken from `defaults`."""
        unset = [name for name in FileFormat.model_fields if getattr(self, name) is None]
        return self.model_copy(update={name: getattr(defaults, name) for name in unset})


class TableMapping(FileFormat):
    """How a file's columns and words become gridrel's."""

    columns: dict[str, Sources] = {}
    """gridrel's column = the file's header. A list joins several, such as a date and a time. In place of a header:
    { constant = "cable" }, { sum = ["NS", "MS"] }, or { position = 3 }, counted from 1. With
    { position = 3, header = "Kunden" } the run stops if another header stands there."""
    ignore: tuple[str, ...] = ()
    """Headers that are not to be read, whatever they are called."""
    values: dict[str, dict[str, str | bool | float]] = {}
    """Per column: the file's word = a code, or a number in the file's unit. A * in a word stands for any text:
    exact words win, then patterns in their written order, then "*". Unlisted values pass through."""
    units: dict[str, str] = {}
    """Per column: the unit that the file uses, such as "m", "V", "MVA" or "s"."""
    keep: dict[str, Texts] = {}
    """Per header: only rows whose trimmed value is listed are read."""
    drop: dict[str, Texts] = {}
    """Per header: rows whose trimmed value is listed are not read."""
    header_rows: Annotated[int, Field(ge=0, le=4, strict=True)] | None = None
    """How many rows the header has; 0 for none. Detected if unset."""
    column_count: Annotated[int, Field(ge=1, strict=True)] | None = None
    """The run stops if a file has another number of columns. Set it where `columns` goes by position."""
    headers: tuple[str, ...] = ()
    """The run stops if a file has other headers than these, in any order. Years in them do not count."""
    years_as_columns: str | None = None
    """The column that the cells under headers such as 2023 give. Detected if unset."""
    time_format: str | None = None
    """A strptime pattern, for times that are not understood without one."""
    sheet: Texts | None = None
    """The sheets to read in a workbook. Without it, every visible sheet that has the header. Also the table of an
    SQLite file, or the key of a list in JSON."""
    query: Annotated[str, Field(min_length=1)] | None = None
    """One SELECT whose result is read in place of the file: DuckDB's SQL over the table `file` or `cells`. With `url`,
    the database's own SQL."""
    url: Annotated[str, Field(min_length=1)] | None = None
    """A database to read in place of a file, such as "${OUTAGE_DB}" or "postgresql://reader:${PASSWORD}@host/db".
    Each ${NAME} comes from the environment."""
    timeout_s: float = Field(default=600, gt=0, le=86_400)
    """The run fails if the database has not sent all rows by then."""

    @model_validator(mode="after")
    def _usable_database(self) -> Self:
        if self.url and _PASSWORD.search(re.sub(r"\$\{\w+\}", "", self.url)):
            raise ValueError("has a password in `url`. Write ${NAME} in its place, and set NAME in the environment")
        if self.url and not self.query:
            raise ValueError('has a `url`, but no `query`. Add one, such as query = "SELECT * FROM outages"')
        if self.url and "files" in self.model_fields_set:
            raise ValueError("has both `url` and `files`. Give the database and the files a block each")
        return self

    @property
    def queries_file(self) -> bool:
        return self.query is not None and self.url is None

    def title(self, kind: str) -> str:
        """The block as messages name it. `kind` is its input, such as `outages` or `served`."""
        if not isinstance(self, FileFamily):
            return f"[inputs.{kind}]"
        setting, value = ("query", " ".join((self.query or "").split())) if self.url else ("files", self.files)
        return f'[[{kind}]] with {setting} = "{shorten(value, 60)}"'

    @property
    def reshapes(self) -> bool:
        """Whether the columns or rows that are read are not simply the file's."""
        made = any(type(source) is not str for sources in self.columns.values() for source in sources)
        return made or bool(self.drop or self.column_count or self.queries_file)

    def ignores(self, header: str) -> bool:
        return fold(header) in map(fold, self.ignore)


class FileFamily(TableMapping):
    """A mapping for those files in an input folder that match a pattern."""

    files: str = "*"
    """A glob within the input's folder."""
    timezone: str | None = None
    """The zone of these files' times that carry no offset, if it is not the workspace's. For a clock that stays on
    Central European winter time, "Etc/GMT-1"."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo("UTC" if name is None else name)
        except (KeyError, ValueError, OSError):
            raise ValueError('is not a known time zone. Use a name such as "Europe/Vienna" or "UTC"') from None
        return name


class OutageMapping(FileFamily):
    """One family of outage logs."""

    steps: Literal["groups", "remaining"] = "groups"
    """"groups": each row is a group of customers. "remaining": each row is a stage, with the amount still off."""
    id_prefix: str = ""
    """Put before each event id, to keep apart two logs that number their events independently."""
