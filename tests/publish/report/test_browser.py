"""The page in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.publish.report.samples import HOSTILE, everything, judged, page

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is absent")]

GREEN, ORANGE, RED = "rgb(46, 139, 98)", "rgb(232, 137, 12)", "rgb(198, 40, 40)"

# For each point from left to right: its colour and outline, whether it is in the shade, and above how many curves.
_POINTS = """figure => {
    const curveAt = (name, x) => {
        const path = figure.querySelector(`[data-part=${name}]`);
        let point, along = 0;
        do point = path.getPointAtLength(along += 0.1); while (point.x < x && along < path.getTotalLength());
        return point.y;
    };
    return [...figure.querySelectorAll("[data-part=marks] path")].map(mark => {
        const {e: x, f: y} = mark.transform.baseVal.consolidate().matrix;
        return {
            x, colour: getComputedStyle(mark).fill, outline: mark.getAttribute("d").replace(/[^A-Za-z]/g, ""),
            shaded: figure.querySelector("[data-part=beyond]").isPointInFill(new DOMPoint(x, y)),
            above: ["critical_curve", "limit_curve"].filter(name => y < curveAt(name, x)).length,
        };
    }).sort((a, b) => a.x - b.x);
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page, and checks afterwards that it logged nothing and asked for nothing but itself."""
    file, tab, noise, requests = tmp_path / "report.html", browser.new_page(), [], []
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda what: noise.append(what))
    tab.on("request", lambda request: requests.append(request.url))

    def show(html, width=1280):
        file.write_text(html, encoding="utf-8")
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto(file.as_uri())
        return tab

    yield show
    tab.close()
    assert (noise, requests) == ([], [file.as_uri()])


@pytest.mark.parametrize("width", [340, 800, 1280])
def test_hostile_text_stays_text_and_inside_the_page(show, width):
    tab = show(page(everything(HOSTILE), name=HOSTILE[-1], generated=True), width)
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert tab.locator("script, img, svg b").count() == 0
    assert set(HOSTILE[:-1]) <= set(tab.locator(".worst.simple td.name").all_inner_texts())
    assert "</text></sv…" in tab.locator(".diagram.simple svg text").all_text_contents()


def test_points_match_their_verdicts_and_their_side_of_the_curves(show):
    loads = judged(
        ("a", 0.02, 12, "violated"),
        ("b", 0.03, 9, "critical"),
        ("c", 0.05, 7, "ok"),
        ("d", 0.5, 1.4, "ok"),
        ("e", 1, 0.9, "critical"),
        ("f", 2, 0.6, "violated"),
    )
    tab = show(page({"zollenkopf": loads}))
    for criterion in ("simple", "extended"):
        points = tab.locator(f".diagram.{criterion}").evaluate(_POINTS)
        assert [point["colour"] for point in points] == [RED, ORANGE, GREEN, GREEN, ORANGE, RED]
        assert [point["above"] for point in points] == [2, 1, 0, 0, 1, 2]
        assert [point["shaded"] for point in points] == [True, False, False, False, False, True]
        assert len({point["outline"] for point in points[:3]}) == 3
