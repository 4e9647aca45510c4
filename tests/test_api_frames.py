"""The kinds of frame that `gridrel.analyse` takes."""

import pandas as pd
import polars as pl
import pytest

import gridrel
from tests.helpers import one

LOG = {"start": ["2024-03-01 08:00", "2024-09-01 08:00"], "duration_min": [60, 30], "customers": [100, 200]}


def test_frames_of_every_kind_count_alike():
    mixed = pd.DataFrame(LOG | {"duration_min": [1.125, "88,8750"], "customers": [100, 100], "kva": [None, 1.0]})
    indexed = pd.DataFrame(LOG).astype({"start": "datetime64[ns]"}).set_index("start")
    logs = [indexed, mixed, pl.LazyFrame(LOG), pl.DataFrame(LOG).to_arrow()]
    served = pd.DataFrame({"customers": [5, 1000]}, index=pd.Index([2023, 2024], name="year"))
    load = pd.DataFrame({"T1": [1.0, 3.0]}, index=pd.date_range("2024-01-01", periods=2, freq="15min", tz="UTC"))
    tables = gridrel.analyse(outages=logs, served=served, monitoring=load)
    assert one(tables["observed_indices"], rules="all", level="all")["saidi_min"] == pytest.approx(3 * 12 + 9)
    assert one(tables["series_quality"], series="T1")["mean"] == 2


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"outages": LOG}, "`outages` cannot be of type dict"),
        ({"outages": pd.DataFrame(LOG | {"duration_min": [1.5, "88,875"]})}, "decimal"),
        ({"outages": [1]}, "`outages` cannot be of type int"),
        ({"served": [pl.DataFrame(LOG)]}, "`served` cannot be of type list"),
        ({"served": pd.DataFrame([[1, 2]], columns=["kva", "kva"])}, '"kva" stands twice'),
        ({"monitoring": pd.Series([1.0])}, "needs one name"),
    ],
)
def test_anything_else_is_explained(given, words):
    with pytest.raises(gridrel.InputError, match=words):
        gridrel.analyse(**given)
