"""Scripts written from the released manual give the figures that the release gave."""

import json
from pathlib import Path

import pytest

from tests.release.manual import EXAMPLES

RELEASED = json.loads(Path(__file__).with_name("0.1.0-manual.json").read_bytes())


@pytest.mark.parametrize("name", RELEASED)
def test_an_example_gives_the_released_figures(name, stored, monkeypatch):
    monkeypatch.chdir(stored)
    names = {}
    exec(EXAMPLES[name], names)
    expected = [pytest.approx(each, rel=1e-9) if isinstance(each, float) else each for each in RELEASED[name]]
    assert names["result"] == expected
