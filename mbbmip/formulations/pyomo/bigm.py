"""The textbook big-M model, with the tightest valid constants. It is here to be compared with.

An interface has one group g, or K of them with reuse. With bandwidths b, weights w and M[i] the largest b[j,i]:

    y[i]      in {0, 1}    interface i is used
    a[i,g]    in {0, 1}    its group g is sent
    x[j,i,g]  in {0, 1}    node j is in that group, if b[j,i] is at least the minimum rate
    r[i,g]    >= 0         the group's rate
    v[j,i,g]  >= 0         what node j gets from it
    s[j,i,g]  in {0, 1}    node j is its slowest member

    maximise  sum of w[j] * v[j,i,g]
    (1)  a[i,0] = y[i],  a[i,g] <= a[i,g-1],  sum of a[i,g] <= K
    (2)  x[j,i,g] <= a[i,g]
    (3)  sum over i, g of x[j,i,g] = 1                       for each j   (<= 1 if nodes may go unserved)
    (4)  r[i,g] <= M[i] * a[i,g] - (M[i] - b[j,i]) * x[j,i,g]
    (5)  v[j,i,g] <= r[i,g]
    (6)  v[j,i,g] <= b[j,i] * x[j,i,g]
    (7)  s[j,i,g] <= x[j,i,g],  sum over j of s[j,i,g] = a[i,g],  r[i,g] = sum over j of b[j,i] * s[j,i,g]
"""

from collections.abc import Callable

import pyomo.environ as pyo

from mbbmip.core.assignment import transmissions_of
from mbbmip.core.problem import Problem, Transmission
from mbbmip.data.evaluation import Assignment
from mbbmip.formulations import choices
from mbbmip.formulations.pyomo import selection
from mbbmip.formulations.pyomo.selection import Expression, Model, total


def build(problem: Problem, check: Callable[[], None]) -> Model:
    """Build the model, without s and (7)."""
    model = selection.new_model("bigm", problem)
    b, w = choices.users_table(problem), list(map(problem.users_weight, problem.weights.tolist()))
    big_m = list(map(max, zip(*b, strict=True)))
    model.G = pyo.Set(initialize=range(problem.k if problem.reuse else 1))
    model.IG = pyo.Set(dimen=2, initialize=list(model.I * model.G))
    joinable = [[(i, g) for i, g in model.IG if b[j][i] or problem.allow_zero_rate] for j in model.J]
    model.JIG = pyo.Set(dimen=3, initialize=[(j, i, g) for j in model.J for i, g in joinable[j]])
    model.a = pyo.Var(model.IG, domain=pyo.Binary)
    model.x = pyo.Var(model.JIG, domain=pyo.Binary)
    model.r = pyo.Var(model.IG, bounds=lambda _, i, g: (0, big_m[i]))
    model.v = pyo.Var(model.JIG, domain=pyo.NonNegativeReals)

    def groups_in_order(m: Model, i: int, g: int) -> Expression:
        """(1)"""
        return m.a[i, g] <= m.a[i, g - 1] if g else m.a[i, 0] == m.y[i]

    def joins_only_what_is_sent(m: Model, j: int, i: int, g: int) -> Expression:
        """(2)"""
        check()
        return m.x[j, i, g] <= m.a[i, g]

    def one_group(m: Model, j: int) -> Expression:
        """(3)"""
        return selection.served_once(problem, total(m, (m.x[j, i, g] for i, g in joinable[j])))

    def no_faster_than_a_member(m: Model, j: int, i: int, g: int) -> Expression:
        """(4)"""
        check()
        return m.r[i, g] <= big_m[i] * m.a[i, g] - (big_m[i] - b[j][i]) * m.x[j, i, g]

    def gets_at_most_the_rate(m: Model, j: int, i: int, g: int) -> Expression:
        """(5)"""
        check()
        return m.v[j, i, g] <= m.r[i, g]

    def gets_only_as_a_member(m: Model, j: int, i: int, g: int) -> Expression:
        """(6)"""
        check()
        return m.v[j, i, g] <= b[j][i] * m.x[j, i, g]

    model.groups_in_order = pyo.Constraint(model.IG, rule=groups_in_order)
    model.at_most_k = pyo.Constraint(expr=sum(model.a.values()) <= problem.k)
    model.one_group = pyo.Constraint(model.J, rule=one_group)
    for rule in (joins_only_what_is_sent, no_faster_than_a_member, gets_at_most_the_rate, gets_only_as_a_member):
        model.add_component(rule.__name__, pyo.Constraint(model.JIG, rule=rule))
    bandwidth = total(model, (w[j] * v for (j, _, _), v in model.v.items()))
    model.bandwidth = pyo.Objective(expr=bandwidth, sense=pyo.maximize)
    return model


def pin_rates(model: Model, problem: Problem) -> None:
    """Add s and (7)."""
    b = choices.users_table(problem)
    model.s = pyo.Var(model.JIG, domain=pyo.Binary)

    def members(i: int, g: int) -> list[int]:
        return [j for j in model.J if (j, i, g) in model.JIG]

    model.slowest_is_a_member = pyo.Constraint(model.JIG, rule=lambda m, j, i, g: m.s[j, i, g] <= m.x[j, i, g])
    model.has_slowest_member = pyo.Constraint(
        model.IG, rule=lambda m, i, g: sum(m.s[j, i, g] for j in members(i, g)) == m.a[i, g]
    )
    model.rate_of_slowest = pyo.Constraint(
        model.IG, rule=lambda m, i, g: m.r[i, g] == sum(b[j][i] * m.s[j, i, g] for j in members(i, g))
    )


def on(model: Model, j: int, i: int, rate: None) -> Expression:
    """Return whether node j is on interface i."""
    return total(model, (model.x[j, i, g] for g in model.G if (j, i, g) in model.JIG))


def rate(model: Model, i: int) -> Expression:
    """Return the rate of interface i, which is 0 if it is unused."""
    return model.r[i, 0]


def served(model: Model, problem: Problem, j: int) -> Expression:
    """Return whether node j receives a positive rate: it is in a group whose slowest member has one."""
    if not hasattr(model, "q"):
        model.q, model.is_served = pyo.Var(model.JIG, domain=pyo.Binary, dense=False), pyo.ConstraintList()
    own = [(i, g) for i, g in model.IG if (j, i, g) in model.JIG]
    for i, g in own:
        if (j, i, g) not in model.q:
            q, x = model.q[j, i, g], model.x[j, i, g]
            is_positive = total(model, (model.s[k, i, g] for k in model.J if problem.table.dense[k, i] > 0))
            for row in (q <= x, q <= is_positive, q >= x + is_positive - 1):
                model.is_served.add(row)
    return total(model, (model.q[j, i, g] for i, g in own))


def pin_total(model: Model, problem: Problem) -> None:
    """Add v[j,i,g] >= r[i,g] - M[i] * (1 - x[j,i,g]), so that the total is exact even where it is wanted low."""

    def gets_the_whole_rate(m: Model, j: int, i: int, g: int) -> Expression:
        return m.v[j, i, g] >= m.r[i, g] - m.r[i, g].ub * (1 - m.x[j, i, g])

    if not hasattr(model, "gets_the_whole_rate"):
        model.gets_the_whole_rate = pyo.Constraint(model.JIG, rule=gets_the_whole_rate)


def set_plan(model: Model, problem: Problem, seats: choices.Seats) -> None:
    """Set the variables to a plan."""
    selection.clear(model)
    sent, slowest = sorted(set(seats.values())), choices.slowest_members(problem, seats)
    for j, (i, t) in seats.items():
        g = [rate_sent for interface, rate_sent in sent if interface == i].index(t)
        model.y[i].value = model.a[i, g].value = model.x[j, i, g].value = 1
        model.r[i, g].value = model.v[j, i, g].value = problem.users_rate(t)
        if j in slowest and hasattr(model, "s"):
            model.s[j, i, g].value = 1


def assignment(model: Model, problem: Problem) -> Assignment:
    """Read the plan from the variables."""
    return choices.grouped(problem, {j: (i, g) for j, i, g in selection.chosen(model.x)})


def transmissions(model: Model, problem: Problem) -> list[Transmission]:
    """Read the transmissions from the groups, as r may be below their true rates."""
    return transmissions_of(problem, assignment(model, problem))
