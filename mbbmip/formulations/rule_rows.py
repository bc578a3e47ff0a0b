"""The rules as linear rows, for any of the strong models. models/rules.md has the equations."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import MethodError
from mbbmip.core.problem import Problem
from mbbmip.core.rows import SLACK

Terms = list[tuple[Fraction | int, Any]]


class Row(NamedTuple):
    """The sum of coefficient * variable is at most `most`."""

    name: str
    terms: Terms
    most: Fraction | int


class Receipt(NamedTuple):
    """A variable that says that a node receives a rate: on a given interface, if the model knows which."""

    node: int
    interface: int | None
    rate: float
    variable: Any


def level_rows(problem: Problem, y: Mapping[int, Any], z: Mapping[tuple[int, float], Any]) -> Iterator[Row]:
    """Yield the rows over y and z, whose rates are in the problem's units."""
    rows = problem.rows
    if rows.required:
        sent: Terms = [(1, level) for level in z.values()]
        yield Row("required_take_a_group", sent + [(-1, y[i]) for i in rows.required], problem.k - len(rows.required))
    for costs, most in rows.costs:
        terms: Terms = [(cost, y[i]) for i, cost in enumerate(costs) if cost and i not in rows.required]
        yield Row("costs", terms, most - sum(costs[i] for i in rows.required))
    for load, inside in rows.airtimes:
        levels = [(as_fraction(problem.users_rate(t)), level) for (i, t), level in z.items() if inside[i]]
        load *= problem.units.rate
        yield Row("airtime", [(load / rate if load <= rate > 0 else 2, level) for rate, level in levels], 1)


def node_rows(problem: Problem, z: Mapping[tuple[int, float], Any], receipts: Iterable[Receipt]) -> Iterator[Row]:
    """Yield the rows over what the nodes receive."""
    rows = problem.rows
    if not rows.coverages and rows.capacity is None:
        return
    receipts, weights = list(receipts), list(map(Fraction, problem.weights.tolist()))
    slack = (
        0 if problem.weight_step else Fraction(SLACK) / 1000
    )  # a float is a little off the decimal that it stands for
    for rate, need in rows.coverages:
        yield Row("coverage", [(-weights[r.node], r.variable) for r in receipts if r.rate >= rate], -need * (1 - slack))
    if rows.capacity is not None:
        require_distinct_groups(problem)
        members: dict[Any, Terms] = defaultdict(list)
        for receipt in receipts:
            members[receipt.interface, receipt.rate].append((weights[receipt.node], receipt.variable))
        for level, terms in members.items():
            yield Row("capacity", [*terms, (-rows.capacity * (1 + slack), z[level])], 0)


def require_distinct_groups(problem: Problem) -> None:
    """Refuse a problem in which two groups may send the same level."""
    if problem.rows.capacity is not None and problem.reuse and problem.k > 1:
        raise MethodError(
            "With reuse and a capacity, groups may share a level, which no open model can say. Use solve."
        )
