"""The report, as a colleague sees it in a browser."""

import datetime
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from support import ROOT

import mbbmip

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
LONG = "building-north-wing-ceiling-access-point-"
INTERFACES = [*(f"{LONG}{i}" for i in range(12)), "会议室"]
READING = ("--rssi-table", "802.11ax-20", "--margin", 2, "--position", "x,y,floor", "--allow-unserved")
DRAWING = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><path d="M1 1H8V8" stroke="red"/></svg>'

# A figure is broken if its characters lie on more than one line.
BROKEN_FIGURES = """() => {
  const broken = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
  while (texts.nextNode()) for (const match of texts.currentNode.data.matchAll(/(?<![\\w-])\\d[\\d,.]*\\d/g)) {
    range.setStart(texts.currentNode, match.index);
    range.setEnd(texts.currentNode, match.index + match[0].length);
    if (new Set(Array.from(range.getClientRects(), box => box.top)).size > 1) broken.push(match[0]);
  }
  return broken;
}"""


@pytest.fixture
def _survey(run):
    random = np.random.default_rng(0)
    lines = [",".join(["place", "x", "y", "floor", *INTERFACES])]
    for j in range(130):
        levels = -50 - 9 * np.abs(np.arange(13) - j / 10) - random.uniform(0, 22)
        name = "<b>大厅</b>" if j == 129 else f"room {j}"
        lines.append(",".join(map(str, [name, j // 3, j % 7, (10, -1, 2)[j % 3], *levels.round()])))
    Path("survey.csv").write_text("\n".join(lines), encoding="utf-8")
    Path("drawing.svg").write_text(DRAWING)


@pytest.fixture
def page(run, _survey):
    api = pytest.importorskip("playwright.sync_api")
    if BROWSER is None:
        pytest.skip("needs Chromium")
    if sys.platform == "linux" and psutil.Process().rlimit(psutil.RLIMIT_AS)[0] != psutil.RLIM_INFINITY:
        pytest.skip("Chromium does not start under ulimit -v")
    run("solve", "survey.csv", *READING, "-k", 3, "-o", "old.json")
    flags = ("--start", "old.json", "--coverage", "90%", "--report", "r.html", "--floor-plan", "2=drawing.svg")
    assert run("solve", "survey.csv", "-k", 13, "--max-changes", 13, *flags, "-o", "new.json").exit_code == 0
    with api.sync_playwright() as playwright, playwright.chromium.launch(executable_path=BROWSER) as browser:
        page, requests = browser.new_page(viewport={"width": 390, "height": 800}), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("r.html").resolve().as_uri())
        yield page
        assert [url for url in requests if not url.startswith("data:")] == [page.url]


def test_on_a_phone_the_top_says_what_to_do_and_no_number_breaks(page):
    top = page.inner_text("body").partition("Look up a place")[0]
    for words in ("survey.csv", "802.11ax-20", "2 dB", str(datetime.date.today()), "Mbit/s", "Add ", "holds", "later"):
        assert words in top
    assert page.evaluate(BROKEN_FIGURES) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert all(table.evaluate("box => box.scrollWidth <= 390") for table in page.locator(".wide").all()[:4])


def test_a_place_is_looked_up(page):
    plan = mbbmip.read_result("new.json").solution.to_frame().set_index("node")
    for typed, name in ((" ROOM 1", "room 1"), ("大厅", "<b>大厅</b>")):
        page.get_by_label("Look up a place").fill(typed)
        interface, rate = plan.loc[name, ["interface", "rate"]]
        assert page.locator("#found li").first.inner_text().startswith(f"{name}: {interface} at {rate:g} Mbit/s")
    page.get_by_label("Look up a place").fill("attic")
    assert page.inner_text("#found") == "No place has that name."


def test_the_pictures_have_real_text_ordered_floors_and_whole_legends(page):
    assert page.locator("figure h3").all_inner_texts() == ["Floor -1", "Floor 2", "Floor 10"]
    assert [own.locator("image").count() for own in page.locator(".map").all()] == [0, 1, 0]
    assert page.locator(".map .at-risk").count() > 0
    legends, texts = " ".join(page.locator(".legend").all_inner_texts()), page.locator("svg text").all_text_contents()
    groups = mbbmip.read_result("new.json").solution.groups
    assert len(groups) > 10
    for group in groups:
        assert f"{group.interface} at" in legends
        assert any(f"{group.interface[-8:]}, " in text for text in texts)


def test_a_print_has_the_places_and_the_bars(page):
    page.emulate_media(media="print")
    assert [place.is_visible() for place in page.locator(".places li").all()] == [True] * 130
    assert all(bar.bounding_box()["width"] > 0 for bar in page.locator(".band rect").all())
    shares = [row.split("\t")[2] for row in page.locator(".band").all_inner_texts()]
    assert sum(round(10 * float(share.rstrip("%"))) for share in shares) == 1000
    assert page.pdf().startswith(b"%PDF")


def test_on_a_later_survey_a_rule_is_broken_and_nothing_is_proven():
    options = {"rssi": True, "repeats": "min", "position": "x,y", "margin": 2}
    first, later = (
        mbbmip.read(ROOT / f"instances/{name}.csv", 4, **options).replace(
            allow_unserved=True, rules=[mbbmip.Coverage(0.9)]
        )
        for name in ("survey", "survey-later")
    )
    weaker = later.replace(bandwidth=later.bandwidth // 2)
    for instance, verdict, is_proven in ((first, "holds", True), (weaker, "broken", False)):
        mbbmip.write_report(instance, mbbmip.solve(first), "r.html")
        text = Path("r.html").read_text(encoding="utf-8")
        assert (re.findall(">(holds|broken)<", text), "proven optimal" in text) == ([verdict], is_proven)


@pytest.mark.usefixtures("_survey")
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--floor-plan", "survey.csv"), "is a PNG, JPEG or SVG file"),
        (("--floor-plan", "none.png"), "Cannot read the floor plan"),
        (("--floor-plan", "3=drawing.svg"), "The floors are -1, 2, 10."),
        (("--floor-plan", "drawing.svg", "--floor-plan", "2=drawing.svg"), "Give each floor one drawing"),
        (("--floor-plan", "drawing.svg", "--extent", "0,0,42,9"), "leaves out 1 node: <b>"),
        (("--floor-plan", "drawing.svg", "--extent", "0,0,1"), "left, bottom, right and top"),
        (("--extent", "0,0,1,1"), "needs --floor-plan"),
    ],
)
def test_a_wrong_floor_plan_is_refused_before_the_solve(run, flags, message):
    done = run("solve", "survey.csv", *READING, "-k", 1, "--report", "r.html", *flags)
    assert (done.exit_code, "Total" in done.stdout, message in done.stderr) == (2, False, True)
