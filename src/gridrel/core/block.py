"""What every block of settings shares."""

import ast
import inspect
from functools import cache
from itertools import pairwise
from typing import cast

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class Block(BaseModel):
    """A block of gridrel.toml. Each field's docstring is its entry in the docs and in `gridrel init`."""

    model_config = ConfigDict(
        defer_build=True,
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _no_flag_for_a_number(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation in (int, float, float | None):
            raise ValueError("should be a number")
        return value


@cache
def descriptions_of(block: type[BaseModel]) -> dict[str, str]:
    """Each field's docstring. Read only when asked for, since parsing the source would slow every start."""
    found = {}
    for each in (each for each in reversed(block.__mro__) if issubclass(each, Block)):
        for statement, following in pairwise(cast(ast.ClassDef, ast.parse(inspect.getsource(each)).body[0]).body):
            match statement, following:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = text
    return found
