"""What Thies (2015) finds in chapter 5 holds in kind on the demo grid."""

import pytest

from benchmarks.crews import Demo


@pytest.mark.slow
@pytest.mark.long
def test_the_sources_findings(tmp_path):
    found = Demo(tmp_path).findings(repetitions=10)
    year, working = ({name: figures[at] for name, figures in found.items()} for at in (0, 1))
    second, third = year["1 on call"] - year["2 on call"], year["2 on call"] - year["3 on call"]
    assert second > third > 0
    assert second > year["1 on call, 6 by day"] - year["1 on call"] > 0
    assert min(year["2 areas"], year["2 on call"]) > year["2 areas, helping across"]
    assert year["4 areas"] > year["4 areas, helping across"]
    assert year["1 on call, no remote stations"] - year["2 on call, no remote stations"] > second
    assert working["4 areas"] > working["4 areas, helping across"]
