"""Turn the log of each expansion into the records of a certificate."""

import math
from typing import Any

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.certificate.checker.bound import FINE
from mbbmip.core.options import TreeSink
from mbbmip.core.presolve import Presolved
from mbbmip.search.frontier import Expansion, Subproblem
from mbbmip.search.kernels.pricing import first_capacity_row, first_coverage_row
from mbbmip.search.kernels.table import Table
from mbbmip.search.kernels.workspace import SPLIT
from mbbmip.search.layout import priced_coverages, priced_rows

_PRECISION = 14  # A multiplier in a proof keeps this many bits of a typical value.
_LOG_BYTES, _LEAST_ROWS = 2**22, 48


class Recorder:
    """Names the subproblems, and writes their prices and splits.

    Attributes:
        grain, margin, log_rows: What the search needs to know in order to log.
    """

    def __init__(self, sink: TreeSink, presolved: Presolved, table: Table) -> None:
        problem = presolved.problem
        self.sink = sink
        self._table = table
        self.grain = 2.0 ** max(math.floor(math.log2(table.typical_value)) - _PRECISION, -_PRECISION)
        self.margin = 2 * (problem.k + 2) * (len(table.limits) + 1) / FINE * bool(len(table.limits))
        self.log_rows = max(_LEAST_ROWS, min(_LOG_BYTES // (8 * len(table.metric)), 4096))
        self.next_name = 0
        self._step = min(self.grain, 1.0)
        self._nodes = len(problem.table)
        position = np.argsort(table.order)
        node_of = position if presolved.node_of is None else position[presolved.node_of]
        self.head = {"value_unit": str(problem.units.value), "price_step": int(self._step * FINE), "node_of": node_of}
        self._problem = problem
        self._rows = priced_rows(problem)
        self._coverages = priced_coverages(problem)

    def record(self, leased: Subproblem, expansion: Expansion) -> list[Subproblem]:
        """Write what an expansion did, and return its children with their names."""
        names = [leased.name]
        for line in expansion.log:
            row = int(line[1])
            del names[row + 1 :]
            if line[0] == SPLIT:
                self.next_name += 1
                rest, sends = names[row], -self.next_name  # The roots have the names from 0 up.
                self.sink.add({"kind": "split", "of": rest, "new": sends, "slot": int(line[2]), "cut": int(line[3])})
                names[row:] = (rest, sends) if line[4] else (sends, rest)
            else:
                self.sink.add({"kind": "prices", "of": names[row], **self._prices(line[2:])})
        return [child._replace(name=name) for child, name in zip(expansion.children, names, strict=False)]

    def _prices(self, prices: Floats) -> dict[str, Any]:
        """A proof has a price for every row, those of costs first. A row's price is that of its whole limit."""
        table = self._table
        rows = self._problem.rows
        limits = table.limits[: table.rows]
        of_limits = prices[len(table.weight) :][: table.rows] * limits["scale"] * limits["most"]
        of_row = dict(zip(self._rows, _in_fine_steps(of_limits), strict=True))
        coverage_price = dict(
            zip(
                self._coverages,
                _in_fine_steps(prices[first_coverage_row(table) : first_capacity_row(table)]),
                strict=True,
            )
        )
        capacity_prices = prices[first_capacity_row(table) :][: len(table.columns) - 1]
        return {
            "nodes": (prices[: self._nodes] / self._step).astype(np.int64),
            "limits": [of_row.get(r, 0) for r in sorted(range(len(rows)), key=lambda r: rows[r].uses is not None)],
            "bonuses": [coverage_price.get(r, 0) for r in range(len(self._problem.coverages))],
            "tolls": _in_fine_steps(capacity_prices) if table.has_capacity else [],
        }


def _in_fine_steps(prices: Floats) -> list[int]:
    return [round(FINE * price) for price in prices.tolist()]
