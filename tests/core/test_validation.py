import math

import polars as pl
import pytest

from gridrel.core.table import Column, Table, violations

TABLE = Table(
    "shares",
    "One row per id",
    (Column("id", "whole", "", required=True), Column("share", "number", "", minimum=0, maximum=1)),
    ("id",),
)


@pytest.mark.parametrize(
    ("ids", "shares", "expected"),
    [
        ([1, 2, 3], [0.0, 1.0, None], []),
        ([], [], []),
        ([1, None], [0.5, 0.5], ["id has an empty value"]),
        ([1, 2], [0.5, math.nan], ["share has a value that is not finite"]),
        ([1, 2], [-1e-12, 0.5], ["share has a value below 0"]),
        ([1, 2], [math.inf, 0.5], ["share has a value that is not finite", "share has a value above 1"]),
        ([1, 1], [0.5, 0.6], ["its key (id) stands twice"]),
    ],
)
def test_each_rule_of_the_dictionary_is_held(ids, shares, expected):
    assert violations(TABLE, pl.DataFrame({"id": ids, "share": shares}, TABLE.dtypes)) == expected


def test_another_type_is_refused():
    assert "its columns are" in violations(TABLE, pl.DataFrame({"id": [1], "share": [1]}))[0]
