import numpy as np
import polars as pl
import pytest

from gridrel.core import jit
from gridrel.network.grid import ids


@pytest.mark.parametrize("method", ["join", "hashes", "colliding hashes"])
def test_ids_lead_to_their_first_row(method, monkeypatch):
    monkeypatch.setattr(ids, "is_large", lambda _: method != "join")
    if method == "colliding hashes":
        monkeypatch.setattr(ids, "_hashes", lambda text: text.str.len_bytes().fill_null(0).to_numpy().astype(np.int64))
    index = ids.IdIndex(pl.Series(["a", "b", None, "a", "a name of some length", "z"]))
    wanted = pl.Series(["z", "c", None, "a", "a name of some length", "b", "unknown"])
    assert index.rows(wanted).tolist() == [5, -1, -1, 0, 4, 1, -1]
    assert index.repeats().tolist() == [False, False, False, True, False, False]


def test_ids_are_found_in_order_and_out_of_it():
    rows = np.concatenate([np.arange(3000) // 2, np.random.default_rng(1).integers(0, 6100, 3000)])
    index = ids.IdIndex(pl.Series([f"n{row}" for row in range(6000)]))
    assert index.rows(pl.Series([f"n{row}" for row in rows])).tolist() == np.where(rows < 6000, rows, -1).tolist()


def _double(number):
    return 2 * number


def test_a_kernel_compiles_where_no_cache_can_be_written(monkeypatch):
    from numba.core import caching

    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    compiled = jit.kernel(_double, jit.COMPILE_FROM)
    assert compiled is not _double
    assert compiled(21) == 42
