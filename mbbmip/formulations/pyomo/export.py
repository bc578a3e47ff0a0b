"""Write a Pyomo model as an LP or MPS file that every common solver reads."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mbbmip._util.atomic import write_text
from mbbmip.backends.translation import active_objective, require_known_parts
from mbbmip.formulations.names import Exported, Meaning, Names, portable, safe, unused

_TINY_COST = 1e-2
_CONSTANT = "ONE_VAR_CONSTANT"  # Pyomo writes a constant as a multiple of this variable.


def write(
    model: Any, path: Path, names: Names, labelled: Collection[str], minimise: bool, start: Path | None = None
) -> Exported:
    """Write the model. The indices of the `labelled` components are spelled out with the instance's labels.

    `start` is where to write the variables' values, as a solution file that HiGHS and SCIP read.
    """
    taken, given = set[str](), dict[int, str]()
    meanings, values = dict[str, Meaning](), dict[str, float | None]()

    def label(entry: Any) -> str:
        if id(entry) not in given:
            component = entry.parent_component()
            index = () if entry.index() is None else entry.index()
            index = index if isinstance(index, tuple) else (index,)
            roles = component.index_set().name if component.name in labelled and index else ""
            roles = roles if len(roles) == len(index) else "?" * len(index)
            given[id(entry)] = unused(portable(names.of(safe(component.name), roles, index)), taken)
            if component.ctype is pyo.Var:
                values[given[id(entry)]] = entry.value
                meanings[given[id(entry)]] = names.meaning(component.name, roles, index)
        return given[id(entry)]

    require_known_parts(model)
    objective, settings = active_objective(model), dict[str, object](labeler=label)
    expression, sense = objective.expr, objective.sense
    factor = _scale(expression)
    if sense == pyo.maximize and (minimise or path.suffix == ".mps"):
        factor, objective.sense = -factor, pyo.minimize
    if factor != 1:
        objective.expr = factor * expression
    if path.suffix == ".mps":
        settings["skip_objective_sense"] = True  # GLPK rejects that section, and CBC ignores it
    try:
        with _fixed_by_rows(model):
            model.write(str(path), io_options=settings)
        if factor != 1:
            note = f"The objective is {factor:g} times the model's."
            comment = f"* {note}" if path.suffix == ".mps" else f"\\* {note} *\\"
            path.write_text(f"{comment}\n{path.read_text(encoding='utf-8')}", encoding="utf-8")
        if start is not None:
            if _CONSTANT in path.read_text(encoding="utf-8"):
                values[_CONSTANT] = 1
            lines = [f"{name} {value}" for name, value in values.items() if value]
            write_text(start, "\n".join([f"=obj= {pyo.value(objective)}", *lines, ""]))
    finally:
        objective.expr, objective.sense = expression, sense
    return Exported(meanings, factor)


def _scale(objective: Any) -> float:
    """Return the power of ten that lifts tiny costs clear of a solver's tolerances, which are absolute."""
    largest = max(map(abs, generate_standard_repn(objective).linear_coefs), default=0)
    return 10.0 ** (3 - math.floor(math.log10(largest))) if 0 < largest < _TINY_COST else 1


@contextmanager
def _fixed_by_rows(model: Any) -> Iterator[None]:
    """Pyomo writes a fixed variable as a constant, so it would be missing from the solver's solution."""
    ours = (family for name in "xyz" if isinstance(family := model.component(name), pyo.Var))
    fixed = [variable for family in ours for variable in family.values() if variable.fixed]
    rows, name = pyo.ConstraintList(), unused("fixed", set(model.component_map()))
    model.add_component(name, rows)
    try:
        for variable in fixed:
            variable.unfix()
            rows.add(variable == variable.value)
        yield
    finally:
        model.del_component(name)
        for variable in fixed:
            variable.fix()
