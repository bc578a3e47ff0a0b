"""Read a plan from the solution file that a solver wrote for one of our exports."""

import re
from collections.abc import Hashable

from mbbmip._util.errors import InputError
from mbbmip.core.assignment import assign
from mbbmip.core.lowering import lower
from mbbmip.core.problem import Transmission
from mbbmip.data.instance import Instance
from mbbmip.formulations.names import Names, safe
from mbbmip.rules.site import UNSERVED

# HiGHS, SCIP, CBC, GLPK and Gurobi begin a line with a name, or with its number and then the name. Its value follows.
# CPLEX writes both as attributes. A style that puts the name last matches neither, and so is refused.
_VALUE = re.compile(
    r"""(?:^[ \t*]*(?:\d+[ \t]+)?|name=")([xyz])\(([^()\s]*)\)"""
    r"""(?:"[^<>]{0,200}?value="|[\s*]{1,99})([-+]?\d[\d.]*(?:[eE][-+]?\d+)?)""",
    re.MULTILINE,
)


def read_sol(text: str, instance: Instance) -> list[tuple[Hashable, list[Hashable]]]:
    """Return the groups. A node without variables of its own takes the fastest transmission that it hears."""
    values = _VALUE.findall(text.partition("# Dual solution")[0])
    if not values:
        raise InputError(
            "It has no line with x, y or z and then a value. Give a solver's solution to a model that mbbmip exported. "
            "In HiGHS, write it in the default style, 0."
        )
    problem = lower(instance)
    names = Names(instance, problem)
    nodes, interfaces = names.positions("J"), names.positions("I")
    sent, seats = {}, {}
    for symbol, index, number in values:
        try:
            if abs(float(number) - round(float(number))) > 1e-4:
                raise InputError(f"{symbol}({index}) is {number}, so this is a relaxation and no plan.")
            if round(float(number)) and symbol == "x":
                node, interface, group = index.split(",")
                seats[nodes[node]] = interfaces[interface], group
            elif round(float(number)) and symbol == "z":
                interface, group = index.split(",")
                rates = {safe(problem.users_rate(t)): t for t in problem.table.rates_on(interfaces[interface]).tolist()}
                sent[interfaces[interface], group] = Transmission(interfaces[interface], rates[group])
        except (KeyError, ValueError, OverflowError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{symbol}({index}) does not fit this table. Give the table and options of the export."
            ) from None
    if not seats:  # An export has x for all nodes or for none.
        group_of, columns = assign(problem, list(sent.values()))
        zero = next((i for i, rate in sent.values() if rate == 0), None)
        hosts = [
            zero
            if zero is not None and not problem.has_zero_levels and g >= sum(rate > 0 for _, rate in sent.values())
            else i
            for g, i in enumerate(columns)
        ]
        seats = {j: (hosts[g], str(g)) for j, g in enumerate(group_of.tolist()) if g != UNSERVED}
    groups: dict[tuple[int, str], list[Hashable]] = {}
    for node, j in zip(
        instance.nodes, range(len(instance.nodes)) if problem.node_of is None else problem.node_of, strict=True
    ):
        if j in seats:
            groups.setdefault(seats[j], []).append(node)
    return [(instance.interfaces[i], members) for (i, _), members in groups.items()]
