"""Files that are easy to misread: what is read, where the reader stops, and what `show` says."""

import io
import json
import re
import shlex
import threading
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from support import DATA, SITE

import mbbmip
from mbbmip._util.notices import collecting

FILES = DATA / "advice"
ROLES = "../roles/"
AX = "--rssi-table 802.11ax-20"
SCAN = f"--long --columns 'BSSID,RSSI(dBm)' --repeats min {AX}"


def solve(run, name, flags=""):
    return run("solve", FILES / name, "-k", 2, "--json", *shlex.split(flags))


@pytest.mark.parametrize(
    ("name", "flags", "total"),
    [
        ("ping_column.csv", "--columns Download,Upload", 42),
        ("long_extra_column.csv", "--long --label-column room --columns ap,rate", 220),
        ("long_scan.csv", SCAN, 401.5),
        ("long_one_ssid.csv", SCAN, 401.5),
        ("unsigned_xy.csv", f"{AX} --unsigned --ignore x,y", 206.4),
        ("zero_not_heard.csv", f"{AX} --not-heard 0 --ignore time", 401.4),
        ("short_rows.csv", "--columns Mbps", 528.2),
        ("short_rows.csv", "--ignore Jitter,Lost", 528.2),
        ("side_note.xlsx", "--columns wifi,lte", 180),
        ("units_in_scan.txt", f"--long --columns BSSID,Strength {AX}", 246.6),
        (ROLES + "mac_case.csv", f"{AX} --ignore-case --allow-unserved", 573.6),
        (ROLES + "mac_case.csv", f"{AX} --match-case --allow-unserved", 286.8),
        (
            ROLES + "restarting_index.csv",
            f"{AX} --label-column x,y --columns 'ap*' --repeats min --allow-unserved",
            435.8,
        ),
        (ROLES + "indexed_long.csv", f"{AX} --long --label-column place --columns mac,rssi --repeats min", 401.5),
        (ROLES + "rssi_beside_snr.csv", f"{AX} --columns 'RSSI*' --allow-unserved", 464.4),
        (ROLES + "weather_columns.csv", "--columns '*mbps' --allow-unserved", 88),
        (ROLES + "minus_one.csv", "--not-heard -1 --allow-unserved", 276),
        (ROLES + "percent_signal.csv", f"--long --rssi-table {FILES / ROLES}/percent_rates.csv", 300),
    ],
)
def test_the_right_flags_give_the_right_total(run, name, flags, total):
    done = solve(run, name, flags)
    assert json.loads(done.stdout or "{}").get("objective") == total, done.stderr


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("ping_column.csv", "", "no interfaces: Distance, Ping"),
        ("long_scan.csv", "", "names repeat in BSSID, SSID"),
        ("long_one_ssid.csv", "--rssi --repeats min", "names repeat in BSSID, SSID"),
        ("long_extra_column.csv", "", "names repeat in ap"),
        ("unsigned_xy.csv", "--rssi --unsigned", "no interfaces: x, y"),
        ("zero_not_heard.csv", "--rssi --ignore time", "--not-heard 0"),
        ("single_quotes.csv", "--rssi", "no interfaces: Latitude, Longitude"),
        ("lost_minus.csv", "--rssi", r"\(row 3, column 3\) is 58.*Was -58 meant"),
        (ROLES + "mac_case.csv", "--rssi", "02:AA:00:00:00:0A and 02:aa:00:00:00:0a.*--ignore-case"),
        (ROLES + "restarting_index.csv", "--rssi --repeats min --columns 'ap*'", "counts the rows and starts again"),
        (ROLES + "indexed_long.csv", "--rssi --ignore x,y", "names repeat in place, mac"),
        (ROLES + "indexed_long.csv", "--rssi --long --columns mac,rssi", "single reading"),
        (ROLES + "rssi_beside_snr.csv", "--rssi", "no interfaces: temp, SNR_a, SNR_b"),
        (ROLES + "weather_columns.csv", "", r"humidity, temperature_c \(none\)"),
        (ROLES + "minus_one.csv", "", "--not-heard"),
        (ROLES + "percent_signal.csv", "--rssi", "percentages.*--rssi-table"),
        (ROLES + "percent_signal.csv", "", "percentages.*--rssi-table"),
    ],
)
def test_the_reader_stops_and_names_what_is_in_doubt(run, name, flags, words):
    done = solve(run, name, flags)
    assert (done.exit_code, bool(re.search(words, done.stderr))) == (2, True), done.stderr


def test_an_unclear_table_is_described_and_no_roles_are_filled_in(run):
    lines = [" ".join(line.split()) for line in solve(run, ROLES + "indexed_long.csv").stderr.splitlines()]
    assert {"column distinct range examples", "place 3 text attic, cellar", "rssi 8 -80 to -50 -50, -78"} <= set(lines)
    assert sum("--label-column NODE --columns" in line for line in lines) == 2
    assert not any("--columns mac" in line for line in lines)


@pytest.mark.parametrize("name", ["x", "lat", "timestamp", "people", "area", "Temp (C)", "user_id"])
def test_a_column_that_is_named_like_no_interface_has_to_be_chosen(name):
    text = f"node,p,{name}\na,1,2\n"
    with pytest.raises(mbbmip.InputError, match="no interfaces"):
        mbbmip.read(io.StringIO(text), 1)
    assert mbbmip.read(io.StringIO(text), 1, columns="*").interfaces == ("p", name)


def test_a_counter_is_no_interface():
    with pytest.raises(mbbmip.InputError, match="only count the rows: seq"):
        mbbmip.read(io.StringIO("node,seq,p\n" + "".join(f"n{j},{j},5\n" for j in range(9))), 1)


def test_where_keeps_rows_before_anything_else_is_checked(run):
    Path("t.csv").write_text("room,floor,p\na,1,5\na,2,7\nb,2.0,9\nc,3\nd,3,oops\n")
    for source in ("t.csv", pd.read_csv("t.csv", nrows=3)):
        instance = mbbmip.read(source, 1, where={"floor": 2})
        assert (instance.nodes, instance.interfaces, instance.bandwidth.tolist()) == (("a", "b"), ("p",), [[7], [9]])
    assert "Total   5" in run("solve", "t.csv", "-k", 1, "--where", "floor=1").stdout
    assert "Choose from '1', '2'" in run("solve", "t.csv", "-k", 1, "--where", "floor=9").stderr


def test_not_heard_takes_several_values_beside_the_usual_one(run):
    Path("t.csv").write_text("node,p,q\na,-50,100\nb,0,-60\nc,-55,127\n")
    assert mbbmip.read("t.csv", 1, rssi=True, not_heard=[0, 127]).bandwidth.tolist() == [[54, 0], [0, 54], [54, 0]]
    assert "Read 3 nodes" in run("solve", "t.csv", "-k", 1, "--rssi", "--not-heard", "0,127").stdout
    assert "Skipped 2 bad rows: 3, 4" in run("solve", "t.csv", "-k", 1, "--rssi", "--skip-bad-rows").stderr


@pytest.mark.parametrize("gateways", [[7, 8, 7], ["north", "south", "north"]])
def test_an_instance_takes_a_long_frame_as_read_does(gateways):
    frame = pd.DataFrame({"device": [1, 1, 2], "gateway": gateways, "rate": [5.5, 2, 3]})
    for instance in (mbbmip.Instance(frame, 2), mbbmip.read(frame, 2)):
        assert (instance.nodes, instance.interfaces) == ((1, 2), tuple(gateways[:2]))
        assert instance.bandwidth.tolist() == [[5.5, 2], [3, 0]]


def test_a_merged_cell_counts_in_all_its_places(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Survey"], ["node", "p", "q"], ["a", 5, 1], ["b", None, 2], ["c", 7, None]):
        book.active.append(row)
    for cells in ("A1:C1", "B3:B4", "B5:C5"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "t.xlsx")
    assert mbbmip.read(tmp_path / "t.xlsx", 1).bandwidth.tolist() == [[5, 1], [5, 2], [7, 7]]


@pytest.mark.parametrize(
    ("name", "interfaces"),
    [("gbk.csv", ("无线", "蜂窝")), ("cp1251.csv", ("Вайфай", "Сотовая")), ("sjis.csv", ("無線", "携帯"))],
)
def test_other_alphabets_need_no_flag(name, interfaces):
    instance = mbbmip.read(FILES / name, 2)
    assert (instance.interfaces, mbbmip.solve(instance).objective) == (interfaces, 180)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1250", ["Łazienka", "Pokój gościnny", "Sypialnia główna", "Garaż"]),
        ("cp1254", ["Toplantı odası", "Giriş", "Çalışma odası", "Mutfağı"]),  # noqa: RUF001
        ("mac_roman", ["Salle à manger", "Entrée", "Bibliothèque", "Réception"]),
        ("cp1252", ["Küche", "Büro", "Gästezimmer", "Großer Saal"]),
    ],
)
def test_labels_in_older_encodings(encoding, labels):
    text = "node,p\n" + "".join(f"{label},1\n" for label in labels)
    assert list(mbbmip.read(io.BytesIO(text.encode(encoding)), 1).nodes) == labels


def test_names_split_at_commas_unless_a_column_has_that_name():
    def interfaces(**options):
        return mbbmip.read(io.StringIO('node,a,b,"a,c",c\nn,1,2,3,4\n'), 1, **options).interfaces

    assert (interfaces(columns="a,b"), interfaces(columns="a,c")) == (("a", "b"), ("a,c",))
    assert interfaces(ignore="a, b") == ("a,c", "c")


def test_show_gives_the_roles_of_a_file_that_is_read_or_refused(run):
    shown = run("show", FILES / "unsigned_xy.csv", "--rssi", "--unsigned", "--position", "x,y")
    lines = [" ".join(line.split()) for line in shown.stdout.splitlines()]
    assert {"x the position, x", "RSSI A an interface", "0 54 9"} <= set(lines)
    assert (shown.exit_code, "3 nodes and 2 interfaces" in shown.stdout) == (0, True)
    refused = run("show", FILES / "long_scan.csv")
    lines = [" ".join(line.split()) for line in refused.stdout.splitlines()]
    assert {"It cannot be read like this.", "Room 3 text attic, porch"} <= set(lines)
    assert (refused.exit_code, "attic" in refused.stdout) == (2, True)


def test_each_thread_collects_its_own_warnings():
    barrier, found = threading.Barrier(4), {}

    def read(name):
        with collecting() as found[name]:
            barrier.wait()
            mbbmip.read(io.StringIO(f"node,p,{name}\na,1,ok\nb,2,weak\n"), 1)
            barrier.wait()

    threads = [threading.Thread(target=read, args=(name,)) for name in ("x", "y", "z", "lat")]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert all(len(own) == 1 and f": {name}." in own[0] for name, own in found.items())


def rewritten(data, change):
    buffer, book = io.BytesIO(), zipfile.ZipFile(io.BytesIO(data))
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in book.namelist():
            copy.writestr(change(name.encode()).decode(), change(book.read(name)))
    return io.BytesIO(buffer.getvalue())


def test_workbooks_with_other_part_names_escapes_and_namespaces():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["node", "p"], ["a_x000D_b", 1], ["c_x005F_x000D_", 2]):
        book.active.append(row)
    book.save(buffer)
    renamed = rewritten(buffer.getvalue(), lambda part: part.replace(b"workbook.xml", b"book2.xml"))
    assert mbbmip.read(renamed, 1).nodes == ("a\rb", "c_x000D_")
    strict = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
    usual = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    relations = b'"http://schemas.openxmlformats.org/officeDocument/2006/relationships"'
    with pytest.raises(mbbmip.InputError, match="Strict"):
        mbbmip.read(rewritten(buffer.getvalue(), lambda p: p.replace(usual, strict).replace(relations, b'"urn:x"')), 1)


def test_labels_survive_a_workbook_or_are_refused(run):
    odd = mbbmip.read(SITE, 3).replace(nodes=["a\rb", "_x000D_", "c\x01d", "d", "e", "f"])
    mbbmip.write(odd, "odd.json")
    mbbmip.write(mbbmip.solve(odd), "plan.xlsx")
    assert "delivers 780" in run("check", "odd.json", "plan.xlsx").stdout
    with pytest.raises(mbbmip.InputError, match="too long"):
        mbbmip.write(mbbmip.solve(odd.replace(nodes=[*"abcde", "f" * 40_000])), "long.xlsx")
    assert not Path("long.xlsx").exists()
