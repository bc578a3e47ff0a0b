"""Write a plan as a workbook, in which every label is text."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font

from mbbmip._util.atomic import FilePath, replacing
from mbbmip._util.errors import InputError, brief
from mbbmip.data.instance import Instance, site_of
from mbbmip.data.result import Result
from mbbmip.data.solution import NODE_COLUMNS, Solution, node_rows

_MOST_ROWS, _LONGEST_TEXT = 2**20 - 1, 32_767
_ESCAPED = re.compile(
    r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
)  # These are stored as _xHHHH_.


def require_room(nodes: int) -> None:
    """Refuse more nodes than a sheet has rows."""
    if nodes > _MOST_ROWS:
        raise InputError(f"A sheet holds at most {_MOST_ROWS:,} nodes, and there are {nodes:,}. Write .csv instead.")


def write_workbook(result: Result, instance: Instance | None, path: FilePath) -> None:
    """Write sheets of transmissions, of nodes and of the result. The instance adds each node's own bandwidths."""
    solution = result.solution
    assert solution is not None
    nodes: list[tuple[Any, ...]] = list(node_rows(solution))
    require_room(len(nodes))
    header: tuple[str, ...] = NODE_COLUMNS
    if instance is not None:
        site = site_of(instance)
        row, best = site.nodes.position, site.table.fastest()
        own: dict[Any, float] = {}
        for group in solution.groups:
            rates = site.table.at(site.rows(group.nodes), site.interfaces.position[group.interface])
            own.update(zip(group.nodes, rates.tolist(), strict=True))
        header += ("own bandwidth", "best bandwidth")
        nodes = [(j, g, i, rate, own.get(j), best[row[j]].item()) for j, g, i, rate in nodes]
    for label in (label for row in nodes for label in (row[0], row[2]) if len(_stored(label)) > _LONGEST_TEXT):
        raise InputError(f"The label {brief(label)} is too long for a workbook's cell. Write .csv instead.")
    with replacing(path) as temporary:
        _save(result, solution, header, nodes, temporary)


def _save(result: Result, solution: Solution, header: Sequence[str], nodes: list[Any], path: FilePath) -> None:
    book = openpyxl.Workbook(write_only=True)
    sent = [(number, g.interface, g.rate, len(g.nodes)) for number, g in enumerate(solution.groups, 1) if g.rate]
    _add_sheet(book, "transmissions", ("group", "interface", "rate", "nodes"), sent, labels={1})
    _add_sheet(book, "nodes", header, nodes, labels={0, 2})
    _add_sheet(book, "result", ("fact", "value"), result._facts(), labels={0, 1})
    book.save(path)


def _stored(label: object) -> str:
    return _ESCAPED.sub(lambda character: f"_x{ord(character[0]):04X}_", str(label))


def _add_sheet(book: Any, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]], labels: set[int]) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for letter in "ABCDEF":
        sheet.column_dimensions[letter].width = 18

    def text(value: object, bold: bool = False) -> Any:
        cell = WriteOnlyCell(sheet, _stored(value))
        cell.data_type = "s"  # Otherwise text that starts with = would be a formula.
        if bold:
            cell.font = Font(bold=True)
        return cell

    def number(value: float) -> Any:
        cell = WriteOnlyCell(sheet, repr(value))  # Given a number, openpyxl would keep only 16 of its digits.
        cell.data_type = "n"
        return cell

    sheet.append([text(title, bold=True) for title in header])
    for row in rows:
        kinds = (text if place in labels else number for place in range(len(row)))
        sheet.append([None if value is None else kind(value) for kind, value in zip(kinds, row, strict=True)])
