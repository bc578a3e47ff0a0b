"""The part that the threshold and aggregated models share: which interfaces send, and at what rates.

    y[i]    in {0, 1}    interface i is used
    z[i,t]  in {0, 1}    interface i sends at rate t, for t in T[i]

    (1)  sum over t of z[i,t] = y[i]      for each i
    (2)  sum over i, t of z[i,t] <= K

With reuse an interface may send at several rates, and (1) becomes  y[i] <= sum over t of z[i,t] <= K y[i].
"""

from collections.abc import Callable, Iterable
from typing import Any

import pyomo.environ as pyo

from mbbmip.core.problem import Problem, Transmission
from mbbmip.formulations.choices import in_users_units
from mbbmip.formulations.rule_rows import Receipt, charges, level_rows, node_rows

Model = Any  # Pyomo ships no types
Expression = Any


def new_model(name: str, problem: Problem) -> Model:
    """Return a model with the nodes J, the interfaces I and the variables y."""
    model = pyo.ConcreteModel(name)
    model.J = pyo.RangeSet(0, len(problem.table) - 1)  # A plain Set takes seconds for a million nodes.
    model.I = pyo.Set(initialize=range(problem.table.shape[1]))
    model.y = pyo.Var(model.I, domain=pyo.Binary)
    return model


def add_selection(model: Model, problem: Problem, check: Callable[[], None]) -> None:
    """Add z and the constraints (1) and (2)."""
    check()
    rates = {i: [problem.users_rate(t) for t in levels.tolist()] for i, levels in enumerate(problem.thresholds)}
    model.T = pyo.Set(model.I, initialize=rates)
    model.IT = pyo.Set(dimen=2, initialize=[(i, t) for i in model.I for t in model.T[i]])
    model.z = pyo.Var(model.IT, domain=pyo.Binary)

    def rates_sent(m: Model, i: int) -> Expression:
        check()
        return pyo.quicksum(m.z[i, t] for t in m.T[i])

    if problem.reuse:
        model.used_only_if_sending = pyo.Constraint(model.I, rule=lambda m, i: m.y[i] <= rates_sent(m, i))
        model.used_if_sending = pyo.Constraint(model.I, rule=lambda m, i: rates_sent(m, i) <= problem.k * m.y[i])
    else:
        model.one_rate = pyo.Constraint(model.I, rule=lambda m, i: rates_sent(m, i) == m.y[i])
    model.at_most_k = pyo.Constraint(expr=total(model, model.z.values()) <= problem.k)


def add_rules(model: Model, problem: Problem, receipts: Iterable[tuple[int, int | None, float, Any]] | None) -> None:
    """Add the instance's rules. Without the variables for what nodes receive, add only those on y and z."""
    own, z = _own_rates(problem), _levels(model, problem)
    rows = list(level_rows(problem, model.y, z))
    if receipts is not None:
        rows += node_rows(problem, z, (Receipt(j, i, own[t], variable) for j, i, t, variable in receipts))
    for name, terms, most, _ in rows:
        if not hasattr(model, name):
            model.add_component(name, pyo.ConstraintList())
        getattr(model, name).add(total(model, (float(factor) * variable for factor, variable in terms)) <= float(most))


def less_charges(model: Model, problem: Problem, gross: Expression) -> Expression:
    """Return the objective, given the total of what the nodes receive."""
    if problem.charge is None:
        return gross
    terms, fixed = charges(problem, model.y, _levels(model, problem))
    return gross - total(model, (float(cost * problem.unit) * v for cost, v in terms)) - float(fixed * problem.unit)


def _own_rates(problem: Problem) -> dict[float, float]:
    return {rate: t for t, rate in in_users_units(problem)[0].items()}


def _levels(model: Model, problem: Problem) -> dict[tuple[int, float], Any]:
    own = _own_rates(problem)
    return {(i, own[t]): variable for (i, t), variable in model.z.items()}


def total(model: Model, terms: Iterable[Expression]) -> Expression:
    """Return a sum that is an expression even when it is empty, as Pyomo rejects constraints on constants."""
    terms = list(terms)
    return pyo.quicksum(terms) if terms else 0 * model.y[0]


def served_once(problem: Problem, groups_joined: Expression) -> Expression:
    """Return the constraint that a node is in one group, or at most one if it may go unserved."""
    return groups_joined <= 1 if problem.allow_unserved else groups_joined == 1


def rate(model: Model, i: int) -> Expression:
    """Return the rate of interface i, which is 0 if it is unused."""
    return total(model, (t * model.z[i, t] for t in model.T[i]))


def transmissions(model: Model, problem: Problem) -> list[Transmission]:
    """Read the transmissions from z, in a model whose rates are scaled by a power of two at most."""
    return [Transmission(i, t / float(problem.units.rate)) for i, t in chosen(model.z)]


def set_selection(model: Model, problem: Problem, sent: Iterable[Transmission]) -> None:
    """Set all variables to 0, then y and z to these transmissions."""
    clear(model)
    for i, t in sent:
        model.y[i].value = model.z[i, problem.users_rate(t)].value = 1


def clear(model: Model) -> None:
    """Set all variables to 0."""
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0, skip_validation=True)


def chosen(variable: Any) -> list[Any]:
    """Return the indices at which a 0/1 variable is 1."""
    return [index for index, entry in variable.items() if (entry.value or 0) > 0.5]
