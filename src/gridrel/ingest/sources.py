"""What a mapping may give in place of a header. Each is a text, which messages show as they would a header."""

from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

_FORMS = 'should be a header, a list of them, { constant = "cable" }, { sum = ["a", "b"] } or { position = 3 }'


class Constant(str):
    """The same value in every row."""

    value: str | bool | float


class Position(str):
    """A column by its number, from 1, and optionally the header that must stand there."""

    number: int
    header: str | None


class Sum(str):
    """Several columns, added up."""

    parts: tuple[str, ...]


def _read(given: object) -> str:
    match given:
        case str():
            return given
        case bool() | int() | float():
            return str(given).lower()
        case {"constant": str() | bool() | int() | float() as value, **rest} if not rest:
            constant = Constant(f"constant {value}")
            constant.value = value
            return constant
        case {"position": int(number), **rest} if rest.keys() <= {"header"}:
            if number < 1 or isinstance(number, bool):
                raise ValueError("should have a position of 1 or more: the first column is 1")
            position = Position(f"column {number}")
            position.number, position.header = number, str(rest["header"]) if rest else None
            return position
        case {"sum": [_, *_] as listed, **rest} if not rest:
            parts = tuple(map(_read, listed))
            if len(set(parts)) < len(parts) or any(isinstance(part, Sum | Constant) for part in parts):
                raise ValueError("should list headers or positions in its sum, each once")
            total = Sum(" + ".join(parts))
            total.parts = parts
            return total
    raise ValueError(_FORMS)


def _written(source: str) -> object:
    match source:
        case Constant():
            return {"constant": source.value}
        case Position():
            return {"position": source.number} | ({} if source.header is None else {"header": source.header})
        case Sum():
            return {"sum": [_written(part) for part in source.parts]}
    return source


def parts_of(sources: tuple[str, ...]) -> list[str]:
    """With each sum taken apart."""
    return [part for source in sources for part in (source.parts if isinstance(source, Sum) else (source,))]


Source = Annotated[str, PlainValidator(_read), PlainSerializer(_written)]
