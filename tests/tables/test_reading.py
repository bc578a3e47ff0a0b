"""Files as people save them."""

import io
import json
import random
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import DATA, SITE

import mbbmip
from mbbmip import InputError
from mbbmip.tables import delimited, source

FILES = DATA / "files"
REFUSED = {
    "mixed_units.csv": "same unit",
    "thousands.csv": "'400,000', which is ambiguous.*--decimal",
    "typo.csv": r"'lab' in column 'wifi24' \(row 4, column 3\) is '5B'",
    "first_column_typo.csv": "row 3.*'3OO'",
    "duplicate_header.csv": "'wifi' is repeated",
    "dbm.csv": "--rssi",
}
TABLE = [[4, 2.5], [0, 7]]


def read(text, **options):
    return mbbmip.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **{"k": 2, **options})


def contents(instance):
    return instance.bandwidth.tolist(), list(instance.nodes), list(instance.interfaces)


def short_name(value):
    """A workbook's bytes hold the time, and parallel workers must agree on the tests' names."""
    return ascii(value[:25]) if isinstance(value, str) else ""


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("path", sorted(FILES.iterdir()), ids=lambda path: path.name)
def test_the_example_as_people_save_it(path, site):
    if path.name in REFUSED:
        with pytest.raises(InputError, match=f"(?s){path.name}: .*{REFUSED[path.name]}"):
            mbbmip.read(path, k=3)
    else:
        assert np.array_equal(mbbmip.read(path, k=3).bandwidth, site.bandwidth)


def test_labels_are_kept_as_typed_and_flags_settle_the_rest():
    assert mbbmip.read(FILES / "node_called_na.csv", k=3).nodes[:3] == ("NA", "null", "007")
    assert mbbmip.read(FILES / "excel_german.csv", k=3).nodes[1] == "Büro"
    assert mbbmip.solve(mbbmip.read(FILES / "thousands.csv", k=3, decimal=".")).objective == 780000
    assert mbbmip.solve(mbbmip.read(FILES / "dbm.csv", k=2, rssi="802.11ax-20")).objective == 286.7


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("node,p,q\ra,4,2.5\rb,,7", {}),
        ("node\tp\tq\na\t4\t2,5\nb\tn/a\t7\n", {}),
        ("node | p | q\na | 4 | 2.5\nb | - | 7\n", {}),
        (' node , p , q \n\n "a", "4", 2.5 \n,,\nb,NA,7\n', {}),
        ("# made today\n# by hand, in 2 steps\nnode,p,q\na,4,2.5\n# next floor\nb,0,7\n", {}),
        ("Survey\nDate,2026\n\nnode,p,q\na,4,2.5\nb,0,7\n", {}),
        ("Site survey 2026\nnode p q\na 4 2.5\nb - 7\n", {}),
        ("node p q\na 4 2,5\nb - 7\n", {}),
        ("node,p,q\na,4,2.5\nb,,7\n".encode("utf-16-be"), {"encoding": "utf-16-be"}),
        ("node,p,q\na,4,2.5\nb,,7\n".encode("utf-32"), {}),
        ("interface,a,b\np,4,\nq,2.5,7\n", {"transpose": True}),
        ("node,interface,rate\na,p,4\na,q,2.5\nb,q,7\n", {}),
        ("rate,node,interface\n4,a,p\n2.5,a,q\n7,b,q\n", {}),
        ("who,when,via,mbps\na,9:00,p,4\na,9:01,q,2.5\nb,9:02,q,7\n", {"long": True, "ignore": "when"}),
        ("node,lat,p,q,time\na,-1,4,2.5,9:00\nb,-2,,7,9:01\n", {"ignore": ["lat", "time"]}),
        ("p,who,q,lat\n4,a,2.5,-1\n,b,7,-2\n", {"labels": "who", "columns": ["[pq]"]}),
        ("1,2,3\nx,y,z\nnode,p,q\na,4,2.5\nb,,7\n", {"skip_rows": 2}),
        ('[{"node": "a", "p": 4, "q": 2.5}, {"node": "b", "q": 7}]', {}),
        ('{"nodes": ["a", "b"], "interfaces": ["p", "q"], "bandwidth": [[4, 2.5], [null, 7]]}', {}),
        (workbook(notes=[["hello"]], data=[["node", "p", "q"], ["a", 4, 2.5], ["b", None, 7]]), {}),
        (workbook(one=[[1]], two=[["node", "p", "q"], ["a", 4, 2.5], ["b", None, "7"]]), {"sheet": "two"}),
    ],
    ids=short_name,
)
def test_one_table_in_many_forms(text, options):
    assert contents(read(text, **options)) == (TABLE, ["a", "b"], ["p", "q"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("5\n3\n", ([[5], [3]], [0, 1], [0])),
        ("server room,5,6\nlab,3,4\n", ([[5, 6], [3, 4]], ["server room", "lab"], [0, 1])),
        ("point_to_point,q\n9.5,4\n7,8\n", ([[9.5, 4], [7, 8]], [0, 1], ["point_to_point", "q"])),
        ("rate\n1\n2\n3\n", ([[1], [2], [3]], [0, 1, 2], ["rate"])),
        ("a,5\nb,3\n", ([[5], [3]], ["a", "b"], [0])),
        ("a,-,NA\nb,3,4\n", ([[0, 0], [3, 4]], ["a", "b"], [0, 1])),
        ("node,p\na,\nb,3\n", ([[0], [3]], ["a", "b"], ["p"])),
        ("node,2.4,5\na,1,2\n", ([[1, 2]], ["a"], ["2.4", "5"])),
        ("node,4G,5G\na,1,2\n", ([[1, 2]], ["a"], ["4G", "5G"])),
        (",0,1\n0,5,6\n1,7,8\n", ([[5, 6], [7, 8]], ["0", "1"], ["0", "1"])),
        ("node,p,q\na,1,\nb,2,\n", ([[1, 0], [2, 0]], ["a", "b"], ["p", "q"])),
        ("node,p\n#1,5\n#2,3\n", ([[5], [3]], ["#1", "#2"], ["p"])),
        ("site1,site2\n9,4\n7,8\n", ([[9, 4], [7, 8]], [0, 1], ["site1", "site2"])),
        ("node;p;q\na;1.234,5;1 000\n", ([[1234.5, 1000]], ["a"], ["p", "q"])),
        ('node,p,q\na,"1,234.5","1,000"\n', ([[1234.5, 1000]], ["a"], ["p", "q"])),
        ("node,p\n会议室,9007199254740993\n", ([[2**53 + 1]], ["会议室"], ["p"])),
    ],
)
def test_layouts(text, expected):
    assert contents(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "flag", "options", "table"),
    [
        ("p,q\n1,9\n2,8\n3,7\n", "--labels", {"labels": True}, [[9], [8], [7]]),
        ("101,9\n102,8\n103,7\n", "--no-labels", {"labels": False}, [[101, 9], [102, 8], [103, 7]]),
        ("0,1,2\n5,6,7\n", "--header", {"header": True}, [[5, 6, 7]]),
        ("node;p\na;1,234\n", "--decimal", {"decimal": ","}, [[1.234]]),
        ("node;p\na;1.234\n", "--decimal", {"decimal": ","}, [[1234]]),
        ("node,p,weight\na,5,2\n", "--weights", {"weights": "weight"}, [[5]]),
        ("x,,\na,1,2\nb,3,4\n", "--skip-rows", {"skip_rows": 0}, [[0, 0], [1, 2], [3, 4]]),
        (workbook(one=[[1]], two=[[2]]), "--sheet", {"sheet": 3}, [[2]]),
    ],
    ids=short_name,
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(text, flag, options, table):
    with pytest.raises(InputError, match=flag):
        read(text)
    assert read(text, **options).bandwidth.tolist() == table


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("node,p,q\n", "no rows"),
        ("node,p,q\na,1,2\nb,3\n", "Row 3 has 2 cells, but the header has 3"),
        ("node,p,q\na,1,2\nb,3,4,5\n", "Row 3 has 4 cells"),
        ("node,p\na,1,2\nb,3,4\n", "Row 2 has 3 cells"),
        ("node,p\na,1,2,3\nb,3,4,5\n", "Row 2 has 4 cells"),
        ("a,5\nb,five\nc,3\n", "'five'"),
        ("node,p\n\na,5\n\nb,five\n\nc,3\n", "'five'"),
        ("node,p,,q\na,1,2,3\n", "Column 3 has cells but no name"),
        ("node,p\na,1\na,2\n", "'a' is repeated, in row 2, row 3"),
        ("node,p\na,1\nb,2\nTotal,3\n", "'Total', would be read as a node"),
        ("node,p\na,1\n,2\n", "Row 3 has no label"),
        *[
            (f"node,p\na,1\nb,{cell}\n", r"'b' in column 'p' \(row 3, column 2\)")
            for cell in ("inf", "-1", "1_0", "1e999")
        ],
        ("node;p;q\na;1,5;2.5\n", "one mark throughout"),
        ('node,p\n"a,1\n"b",2\n', "quote left open"),
        ("node,p\na,1\nnode,p\nb,2\n", "row 3"),
        ("node,p (Mbps),q (kbps)\na,1,2\n", "different units"),
        ("node,interface,rate\na,p,1\na,p,2\n", "two values.*row 2.*row 3"),
        ('{"bandwidth": [[1]], "minrate": 1}', "Did you mean 'min_rate'"),
        ('{"bandwidth": [[1]], "floor_rate": 1}', "no field 'floor_rate'. The fields are.*min_rate"),
        ('{"bandwidth": [[1]], "k": 1, "k": 2}', "'k' is repeated"),
        ('{"bandwidth": [[NaN]]}', "row 1"),
        ('{"bandwidth": [[1]], "format": "mbbmip-instance", "version": 99}', "Upgrade"),
        ('{"bandwidth": [[1]', "not valid JSON"),
        (b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x81", "unpack"),
        (workbook(one=[["node", "p"], ["a", "=1+1"]]), "B2 has a formula"),
        (workbook(one=[["node", "p"], ["a", 1], ["b", "#DIV/0!"]]), "'#DIV/0!'"),
    ],
    ids=short_name,
)
def test_a_bad_file_says_what_and_where(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_remarks_are_left_out_with_a_warning():
    text = "node,p,note,q,when\na,4,ok,2.5,2026-01-05 09:00\nb,,weak,7,2026-01-05 09:01\n"
    with pytest.warns(UserWarning, match="Left out.*: note, when"):
        assert contents(read(text)) == (TABLE, ["a", "b"], ["p", "q"])


def test_weights_in_a_long_table():
    text = "node,interface,rate,users\na,p,4,3\na,q,2,3\nb,q,7,1\n"
    assert read(text, weights="users").weights.tolist() == [3, 1]
    with pytest.raises(InputError, match="one weight"):
        read(text.replace("2,3", "2,4"), weights="users")


def test_signal_strengths(tmp_path):
    text = "node,p,q\na,-82,-82.5\nb,-52,0\n"
    with pytest.raises(InputError, match="--not-heard 0"):
        read(text, rssi=True)
    assert read(text, rssi=True, not_heard=0).bandwidth.tolist() == [[6, 0], [54, 0]]
    (tmp_path / "rates.csv").write_text("dBm,rate\n-60,50\n-90,1\n")
    assert read(text, rssi=tmp_path / "rates.csv", not_heard=0).bandwidth.tolist() == [[1, 1], [50, 0]]
    with pytest.raises(InputError, match="rise"):
        read(text, rssi={-60: 1, -90: 50}, not_heard=0)


def test_frames_and_arrays(site, tmp_path):
    long = pd.read_csv(FILES / "long.csv")
    for frame in (pd.read_csv(SITE), pd.read_csv(SITE, index_col=0), long):
        assert contents(mbbmip.read(frame, k=3)) == contents(site)
    np.save(tmp_path / "site.npy", site.bandwidth.T)
    assert np.array_equal(mbbmip.read(tmp_path / "site.npy", k=3, transpose=True).bandwidth, site.bandwidth)
    np.save(tmp_path / "objects.npy", np.array([{}]))
    with pytest.raises(InputError, match="not an npy file of numbers"):
        mbbmip.read(tmp_path / "objects.npy", k=3)


def test_limits(monkeypatch):
    monkeypatch.setattr(source, "MOST_CELLS", 20)
    monkeypatch.setattr(delimited, "MOST_CELLS", 20)
    monkeypatch.setattr(delimited, "collect", None)  # The file is refused before it is split.
    with pytest.raises(InputError, match="more than 20 cells"):
        mbbmip.read(SITE, k=3)
    monkeypatch.setattr(source, "MOST_BYTES", 50)
    with pytest.raises(InputError, match="limit"):
        mbbmip.read(SITE, k=3)


def damaged(data, chance):
    data = bytearray(data)
    pieces = [
        b",",
        b";",
        b"\n",
        b'"',
        b"#",
        b" ",
        b"\t",
        b"-",
        b".",
        b"0",
        b"9e99",
        b"[",
        b"]",
        b"{",
        b"null",
        b"\0",
        b"\xff",
    ]
    for _ in range(chance.randint(1, 4)):
        start = chance.randint(0, len(data))
        end = start + chance.choice([0, 0, 1, 1, 3, 20, len(data)])
        data[start:end] = chance.choice([b"", chance.choice(pieces), data[chance.randint(0, start) : start][:30]])
    return bytes(data)


def test_damaged_files_end_in_an_instance_or_an_input_error(site, tables):
    array, sheet = io.BytesIO(), zipfile.ZipFile(FILES / "offset_sheet.xlsx")
    np.save(array, site.bandwidth)
    samples = [path.read_bytes() for path in sorted(FILES.iterdir())] + [array.getvalue()]
    samples += [(DATA / "v1/instance.json").read_bytes(), json.dumps([{"node": "a", "p": 1}] * 2).encode()] * 3
    flags = [{}] * 8 + [{"transpose": True}, {"long": True}, {"rssi": True}, {"weights": "lte"}, {"skip_rows": 1}]
    flags += [{name: value} for name in ("header", "labels") for value in (True, False)]
    instances = 0
    for seed in tables(1500):
        chance = random.Random(seed)
        data = damaged(chance.choice(samples), chance)
        if seed % 50 == 0:  # damage inside a sound zip file
            buffer, victim = io.BytesIO(), chance.choice(sheet.namelist())
            with zipfile.ZipFile(buffer, "w") as copy:
                for name in sheet.namelist():
                    copy.writestr(name, damaged(sheet.read(name), chance) if name == victim else sheet.read(name))
            data = buffer.getvalue()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                instances += isinstance(read(data, **chance.choice(flags)), mbbmip.Instance)
            except InputError:
                continue
    assert instances > 100
