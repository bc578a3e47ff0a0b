"""From a raw survey to a plan that can be handed over, and kept up to date."""

import json
import re
import shlex
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pytest
from support import DATA, ROOT, SITE

import mbbmip
from mbbmip.tables.rate_tables import RATE_TABLES

SURVEYS = DATA / "surveys"
AX = "--rssi-table 802.11ax-20"
LONG = f"{AX} --long --columns bssid,rssi --repeats"


def solve(run, name, flags=""):
    return run("solve", SURVEYS / name, "-k", 3, "--json", *shlex.split(flags))


@pytest.mark.parametrize(
    ("name", "flags", "total"),
    [
        ("unsigned_rssi.csv", f"{AX} --unsigned", 751.2),
        ("speed_log.csv", "--long --label-column Place --columns 'Carrier,Download*'", 424),
        ("quoted_line_break.csv", "", 630),
        ("repeats_long.csv", f"{LONG} min", 232.2),
        ("repeats_long.csv", f"{LONG} p0", 232.2),
        ("repeats_long.csv", f"{LONG} mean", 252.3),
        ("repeats_long.csv", f"{LONG} median", 252.3),
        ("repeats_long.csv", f"{AX} --long --columns room,bssid,rssi --repeats max", 281),
        ("repeats_wide.csv", f"{AX} --repeats min", 240.8),
        ("repeats_wide.csv", f"{AX} --no-labels", 430),
        ("coordinates.csv", f"{AX} --ignore East,North,FloorID", 407.1),
        ("coordinates.csv", f"{AX} --position East,North,FloorID", 407.1),
        ("lora.csv", f"--rssi-table {SURVEYS / 'lora_rates.csv'}", 21.75),
        ("error_line.csv", "--skip-bad-rows", 210),
        ("damaged_line.csv", f"{AX} --skip-bad-rows", 258.1),
        ("two_sections.csv", f"{AX} --columns Power --last-row 5", 229.4),
        ("stacked_tables.csv", "--columns down --last-row 4", 632),
        ("units_row.csv", "", 630),
        ("two_row_header.csv", "", 630),
        ("nan_cells.csv", "", 630),
    ],
)
def test_each_survey_gives_its_total(run, name, flags, total):
    done = solve(run, name, flags)
    assert json.loads(done.stdout or "{}").get("objective") == total, done.stderr
    assert ("Skipped 1 bad row" in done.stderr) == ("--skip-bad-rows" in flags)


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("unsigned_rssi.csv", "", "--unsigned"),
        ("unsigned_rssi.csv", "--rssi", "--unsigned"),
        ("speed_log.csv", "", "different units"),
        ("speed_log.csv", "--ignore 'Signal*'", "different units"),
        ("repeats_long.csv", "", "--repeats"),
        ("repeats_wide.csv", "", "--repeats.*--no-labels"),
        ("coordinates.csv", "", "East, North, FloorID"),
        ("coordinates.csv", "--rssi", "(?s)East, North, FloorID.*--ignore"),
        ("error_line.csv", "", "(?s)Row 4.*--skip-bad-rows"),
        ("damaged_line.csv", "", "Row 3"),
        ("two_sections.csv", "", "--last-row 5"),
        ("stacked_tables.csv", "--columns down", "--last-row 4"),
        ("uncalculated.xlsx", "", "D2.*recalculate"),
        ("text_after_quote.csv", "", "Row 3"),
        ("lora.csv", "--rssi", "below the rate table.*--rssi-table"),
    ],
)
def test_what_would_be_misread_is_named(run, name, flags, words):
    done = solve(run, name, flags)
    assert (done.exit_code, bool(re.search(words, done.stderr))) == (2, True), done.stderr


def test_labels_from_several_columns_a_margin_and_rate_tables(tmp_path):
    (tmp_path / "s.csv").write_text("house,floor,room,x,y,ap\nA,1,7,0,0,-60\nA,2,7,1,1,-70\nA,1,7,2,0,-62\n")
    options = {"labels": "house,floor,room", "repeats": "mean", "position": ["x", "y", "floor"]}
    survey = mbbmip.read(tmp_path / "s.csv", 1, rssi="802.11ac-40", margin=3, **options)
    assert (survey.nodes, survey.bandwidth.tolist()) == (("A/1/7", "A/2/7"), [[81], [40.5]])
    assert survey.positions.as_rows() == [[1, 0, "1"], [1, 1, "2"]]
    tops = {
        name: max(RATE_TABLES[name].items())
        for name in ("802.11n-40", "802.11ac-20", "802.11ac-80", "802.11ax-160", "5g-cqi-256qam")
    }
    assert list(tops.values()) == [(-61, 135), (-59, 78), (-51, 390), (-43, 1201), (15, 7.4063)]
    with pytest.raises(mbbmip.InputError, match=r"Did you mean '802\.11ax'"):
        mbbmip.read(tmp_path / "s.csv", 1, rssi="80211ax", **options)


def test_explain(run, site):
    explanation = mbbmip.explain(site, mbbmip.solve(site))
    assert explanation.bottlenecks == (("wifi5", 240, ("lab",), 300, 180), ("lte", 30, ("gate",), 37.5, 15))
    for loss in explanation.losses:
        kept = [place for place, name in enumerate(site.interfaces) if name != loss.interface]
        assert (
            loss.objective
            == mbbmip.solve(mbbmip.Instance(site.bandwidth[:, kept], 3)).objective
            == pytest.approx(780 - loss.loss)
        )
    assert json.loads(run("explain", SITE, "-k", 3, "--json").stdout)["losses"][0]["loss"] == 600


def test_labels_stay_text_in_the_page_and_the_workbook(run):
    Path("t.csv").write_text("node,<i>,=B2,x,y\n<script>,9,1,0,0\n=1+1,8,2,1,1\n007,,,2,0\n")
    assert (
        run(
            "solve", "t.csv", "-k", 2, "--position", "x,y", "--report", "p.html", "-o", "p.xlsx", "--plot", "m.svg"
        ).exit_code
        == 0
    )
    parser, tags, texts = HTMLParser(), [], []
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed(Path("p.html").read_text(encoding="utf-8"))
    assert (tags.count("script"), {"img", "i", "link"} & set(tags)) == (1, set())
    assert {"<script>", "=1+1", "<i>", "007"} <= set(texts)
    rows = list(openpyxl.load_workbook("p.xlsx")["nodes"].iter_rows(min_row=2))
    assert [(row[0].value, row[0].data_type, row[3].value, row[4].value) for row in rows] == [
        ("<script>", "s", 8, 9),
        ("=1+1", "s", 8, 8),
        ("007", "s", 0, 0),
    ]
    assert "delivers 16" in run("check", "t.csv", "p.xlsx", "--ignore", "x,y").stdout


def test_a_deployed_plan_against_a_new_survey(run):
    run("solve", SITE, "-k", 2, "--allow-unserved", "--coverage", 0.5, "-o", "old.json", "-o", "old.csv")
    assert "delivers 780" in run("check", SITE, "old.json").stdout
    Path("new.csv").write_text(
        "node,wifi5,lte,wifi6\nlobby,400,50,500\noffice,200,45,450\nlab,240,40,\ndock,,20,\nshed,,2,\nroof,,35,\n"
    )
    done = run("check", "new.csv", "old.json", "--as-sent", "--json")
    report = json.loads(done.stdout)
    assert (done.exit_code, report["objective"], report["gone_nodes"], report["new_nodes"]) == (
        1,
        540,
        ["gate"],
        ["roof"],
    )
    assert (report["lost"], report["slowed"]) == (
        [{"node": "dock", "before": 30, "now": 0}],
        [{"node": "office", "before": 240, "now": 30}],
    )
    Path("sent.csv").write_text("interface,rate\nwifi5,240\nlte,30\nwifi24,6\n")
    assert "delivers 540" in run("check", "new.csv", "sent.csv", "--as-sent").stdout
    for most, change in ((0, "Change wifi5 from 240 to 200"), (1, "Add wifi6 at 450")):
        assert change in run("solve", "new.csv", "--start", "old.json", "--max-changes", most).stdout

    Path("slower.csv").write_text(SITE.read_text().replace("lab,240", "lab,100"))
    assert "rate 240 for wifi5, but here" in run("check", "slower.csv", "old.csv", "--allow-unserved").stdout
    assert run("check", "new.csv", "old.csv", "-k", 1).stdout.count("\n- ") == 3


def test_a_saved_result_reads_a_survey_as_it_was_read(run):
    survey = ROOT / "instances/survey.csv"
    run("solve", survey, "-k", 3, "--rssi", "--repeats", "p10", "--margin", 2, "--position", "x,y", "-o", "plan.json")
    assert f"delivers {mbbmip.read_result('plan.json').objective:g}" in run("check", survey, "plan.json").stdout
