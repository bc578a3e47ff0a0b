"""Time and memory follow what a file holds, not what it claims."""

import io
import zipfile

import openpyxl
import pytest

import mbbmip
from mbbmip import InputError


def workbook(rows):
    """Return a workbook whose sheet has these rows, in XML."""
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            sheet = (
                f'<worksheet xmlns="{openpyxl.xml.constants.SHEET_MAIN_NS}"><sheetData>{rows}</sheetData></worksheet>'
            )
            target.writestr(name, sheet if name.endswith("sheet1.xml") else source.read(name))
    return io.BytesIO(changed.getvalue())


def row(number, more=""):
    return f'<row r="{number}"><c r="A{number}"><v>7</v></c>{more.format(number)}</row>'


def test_a_workbook_with_cells_far_apart():
    assert mbbmip.read(workbook(row(1) + row(2 * 10**9)), 1).bandwidth.tolist() == [[7], [7]]
    empty, filled = (
        "".join(row(r, cell) for r in range(1, 2001)) for cell in ('<c r="XFD{}"/>', '<c r="XFD{}"><v>1</v></c>')
    )
    assert mbbmip.read(workbook(empty), 1).bandwidth.shape == (2000, 1)
    with pytest.raises(InputError, match="100 times what the file holds"):
        mbbmip.read(workbook(filled), 1)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (lambda: "node,a" + "," * 300_000 + "\n" + "x,1\n" * 600, "250,000 cells"),
        (lambda: "node,a" + "," * 200_000 + "\n" + "x,1\n" * 600, "100 times"),
        (lambda: "1," * 10**7, "characters"),
        (lambda: '{"bandwidth": [[1]], "nodes": [' + "[" * 600 + "]" * 600 + "]}", "20 deep"),
        (lambda: '[{"a": ' + "[" * 5000 + "]" * 5000 + "}]", "nested|JSON"),
    ],
)
def test_a_stated_limit(text, limit):
    with pytest.raises(InputError, match=limit):
        mbbmip.read(io.StringIO(text()), 1)
