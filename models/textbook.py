"""The textbook MILP, with a big M.

Node j has the weight w[j], and the bandwidth b[j, i] on interface i. M[i] is the highest bandwidth on interface i.

    y[i] is 1 if interface i has a group, and r[i] is that group's rate.
    x[j, i] is 1 if node j is in that group, and v[j, i] is the rate that it receives there.

    maximise   sum_ji w[j] v[j, i]
    (1)        sum_i y[i] <= K
    (2)        sum_i x[j, i] = 1                                   for each j
    (3)        x[j, i] <= y[i]                                     for each j, i
    (4)        r[i] <= b[j, i] + (M[i] - b[j, i]) (1 - x[j, i])    for each j, i
    (5)        v[j, i] <= r[i]                                     for each j, i
    (6)        v[j, i] <= b[j, i] x[j, i]                          for each j, i

Row (4) holds a group down to its slowest member. It hardly binds when x is fractional, so the LP bound is weak.
"""

import pyomo.environ as pyo


def textbook(b, w, k):
    """Return the model of a table b with one row for each node."""
    nodes, interfaces = range(len(b)), range(len(b[0]))
    big_m = [max(b[j][i] for j in nodes) for i in interfaces]

    m = pyo.ConcreteModel()
    m.y = pyo.Var(interfaces, domain=pyo.Binary)
    m.r = pyo.Var(interfaces, bounds=lambda m, i: (0, big_m[i]))
    m.x = pyo.Var(nodes, interfaces, domain=pyo.Binary)
    m.v = pyo.Var(nodes, interfaces, domain=pyo.NonNegativeReals)

    m.total = pyo.Objective(expr=sum(w[j] * m.v[j, i] for j, i in m.v), sense=pyo.maximize)
    m.few_groups = pyo.Constraint(expr=sum(m.y.values()) <= k)  # (1)
    m.one_group = pyo.Constraint(nodes, rule=lambda m, j: sum(m.x[j, :]) == 1)  # (2)
    m.is_used = pyo.Constraint(nodes, interfaces, rule=lambda m, j, i: m.x[j, i] <= m.y[i])  # (3)
    m.slowest = pyo.Constraint(  # (4)
        nodes, interfaces, rule=lambda m, j, i: m.r[i] <= b[j][i] + (big_m[i] - b[j][i]) * (1 - m.x[j, i])
    )
    m.group_rate = pyo.Constraint(nodes, interfaces, rule=lambda m, j, i: m.v[j, i] <= m.r[i])  # (5)
    m.is_member = pyo.Constraint(nodes, interfaces, rule=lambda m, j, i: m.v[j, i] <= b[j][i] * m.x[j, i])  # (6)
    return m


def formulation(instance):
    """Return the model and a reader of its plan, as `mbbmip.register_formulation` takes them."""

    def plan(m):
        return {instance.nodes[j]: instance.interfaces[i] for (j, i), x in m.x.items() if x.value > 0.5}

    return textbook(instance.bandwidth.tolist(), instance.weights.tolist(), instance.k), plan


formulation.supports = ["weights"]

if __name__ == "__main__":
    model = textbook([[6, 2], [4, 3], [1, 3]], [1, 1, 1], k=2)
    pyo.SolverFactory("highs").solve(model, options={"time_limit": 60})
    print(round(model.total()))
