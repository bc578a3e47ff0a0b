"""The aggregated model: a node only chooses the rate that it receives.

It has the threshold model's LP bound, and far fewer rows when interfaces share rates.
With y, z, (1) and (2) from `selection.py`, bandwidths b and weights w:

    u[j,t]  in [0, 1]    node j receives rate t
    s[j,i]  in {0, 1}    node j is the slowest member of a group on interface i

    maximise  sum of w[j] * t * u[j,t]
    (3)  u[j,t] <= sum over i with b[j,i] >= t of z[i,t]
    (4)  sum over t of u[j,t] = 1                            for each j   (<= 1 if nodes may go unserved)
    (5)  z[i,t] = sum over j with b[j,i] = t of s[j,i]       for each i, t
    (6)  sum over i with b[j,i] = t of s[j,i] <= u[j,t]      for each j, t
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from mbbmip._util.errors import MethodError
from mbbmip.core.problem import Problem
from mbbmip.data.evaluation import Assignment
from mbbmip.formulations import choices
from mbbmip.formulations.pyomo import selection
from mbbmip.formulations.pyomo.selection import Expression, Model, total

rate, transmissions = selection.rate, selection.transmissions


def build(problem: Problem, check: Callable[[], None]) -> Model:
    """Build the model, without s, (5) and (6)."""
    model = selection.new_model("aggregated", problem)
    selection.add_selection(model, problem, check)
    users_rate, w = choices.in_users_units(problem)
    z = dict(model.z.items())
    senders: list[dict[float, list[Expression]]] = []  # For each node and rate, these are the z that it hears.
    for pairs in choices.heard(problem):
        check()
        senders.append(defaultdict(list))
        for i, t in pairs:
            senders[-1][users_rate[t]].append(z[i, users_rate[t]])
    model.JT = pyo.Set(dimen=2, initialize=[(j, t) for j in model.J for t in sorted(senders[j])])
    model.u = pyo.Var(model.JT, bounds=(0, 1), dense=False)  # (3) makes each one, and can be interrupted.

    def receives_only_what_is_sent(m: Model, j: int, t: float) -> Expression:
        """(3)"""
        check()
        return m.u[j, t] <= pyo.quicksum(senders[j][t])

    def one_rate_received(m: Model, j: int) -> Expression:
        """(4)"""
        check()
        return selection.served_once(problem, total(m, (m.u[j, t] for t in senders[j])))

    model.receives_only_what_is_sent = pyo.Constraint(model.JT, rule=receives_only_what_is_sent)
    model.one_rate_received = pyo.Constraint(model.J, rule=one_rate_received)
    selection.add_rules(model, problem, ((j, None, t, u) for (j, t), u in model.u.items()))
    value = choices.users_values(problem)
    bandwidth = total(model, (w[j] * value[t] * u for (j, t), u in model.u.items()))
    model.bandwidth = pyo.Objective(expr=selection.less_charges(model, problem, bandwidth), sense=pyo.maximize)
    return model


def pin_rates(model: Model, problem: Problem) -> None:
    """Add s, (5) and (6), and make u binary."""
    b = choices.users_table(problem)
    model.u.domain = pyo.Binary
    cells = [(j, i) for j in model.J for i in model.I if (i, b[j][i]) in model.IT and (j, b[j][i]) in model.JT]
    cells = [cell for cell in cells if problem.hidden is None or not problem.hidden.dense[cell]]
    model.JI = pyo.Set(dimen=2, initialize=cells)
    model.s = pyo.Var(model.JI, domain=pyo.Binary)
    of_group, of_node = defaultdict(list), defaultdict(list)
    for (j, i), s in model.s.items():
        of_group[i, b[j][i]].append(s)
        of_node[j, b[j][i]].append(s)

    def has_slowest_member(m: Model, i: int, t: float) -> Expression:
        """(5)"""
        return m.z[i, t] == sum(of_group[i, t])

    def slowest_is_a_member(m: Model, j: int, t: float) -> Expression:
        """(6)"""
        return sum(of_node[j, t]) <= m.u[j, t] if (j, t) in of_node else pyo.Constraint.Skip

    model.has_slowest_member = pyo.Constraint(model.IT, rule=has_slowest_member)
    model.slowest_is_a_member = pyo.Constraint(model.JT, rule=slowest_is_a_member)


def on(model: Model, j: int, i: int, rate: float | None) -> Expression:
    """Refuse: the model does not know."""
    raise MethodError("The aggregated model knows a node's rate, but not its interface. Build 'threshold' instead.")


def served(model: Model, problem: Problem, j: int) -> Expression:
    """Return whether node j receives a positive rate."""
    return total(model, (model.u[j, t] for t in sorted({t for _, t in model.IT}) if t > 0 and (j, t) in model.JT))


def set_plan(model: Model, problem: Problem, seats: choices.Seats) -> None:
    """Set the variables to a plan."""
    selection.set_selection(model, problem, set(seats.values()))
    for j, (_, t) in seats.items():
        model.u[j, problem.users_rate(t)].value = 1
    if hasattr(model, "s"):
        for j, (i, _) in choices.slowest_members(problem, seats).items():
            model.s[j, i].value = 1


def assignment(model: Model, problem: Problem) -> Assignment:
    """Read the plan from the variables. A node that hears its rate on several interfaces takes the first."""
    b, sent = choices.users_table(problem), selection.chosen(model.z)
    hidden = np.zeros(problem.table.shape, bool) if problem.hidden is None else problem.hidden.dense
    seats = {}
    for j, t in selection.chosen(model.u):
        seats[j] = next((i, t) for i, rate_sent in sent if rate_sent == t <= b[j][i] and not hidden[j, i])
    return choices.grouped(problem, seats | {j: (i, b[j][i]) for j, i in selection.chosen(model.s)})
