"""The threshold MILP: the strong formulation of facility location, with levels as the facilities.

Node j has the weight w[j], and the bandwidth b[j, i] on interface i. A *level* (i, t) is an interface with one of the
bandwidths in its column, and node j hears it if t <= b[j, i].

    z[i, t] is 1 if a group on interface i runs at rate t.
    x[j, i, t] is 1 if node j is in that group. It exists only if the node hears the level.

    maximise   sum_jit w[j] t x[j, i, t]
    (1)        sum_t z[i, t] <= 1        for each i
    (2)        sum_it z[i, t] <= K
    (3)        x[j, i, t] <= z[i, t]     for each j, i, t
    (4)        sum_it x[j, i, t] = 1     for each j

With reuse, an interface may carry several groups, and row (1) is left out.
"""

import pyomo.environ as pyo


def threshold(b, w, k, reuse=False):
    """Return the model of a table b with one row for each node."""
    nodes, interfaces = range(len(b)), range(len(b[0]))
    rates = [sorted({b[j][i] for j in nodes}) for i in interfaces]
    heard = [[(i, t) for i in interfaces for t in rates[i] if t <= b[j][i]] for j in nodes]

    m = pyo.ConcreteModel()
    m.z = pyo.Var([(i, t) for i in interfaces for t in rates[i]], domain=pyo.Binary)
    m.x = pyo.Var([(j, i, t) for j in nodes for i, t in heard[j]], domain=pyo.Binary)

    m.total = pyo.Objective(expr=sum(w[j] * t * m.x[j, i, t] for j, i, t in m.x), sense=pyo.maximize)
    if not reuse:
        m.one_rate = pyo.Constraint(interfaces, rule=lambda m, i: sum(m.z[i, t] for t in rates[i]) <= 1)  # (1)
    m.few_groups = pyo.Constraint(expr=sum(m.z.values()) <= k)  # (2)
    m.is_sent = pyo.Constraint(m.x.index_set(), rule=lambda m, j, i, t: m.x[j, i, t] <= m.z[i, t])  # (3)
    m.one_group = pyo.Constraint(nodes, rule=lambda m, j: sum(m.x[j, i, t] for i, t in heard[j]) == 1)  # (4)
    return m


def formulation(instance):
    """Return the model and a reader of its plan, as `mbbmip.register_formulation` takes them."""

    def plan(m):
        groups = {}
        for (j, i, t), x in m.x.items():
            if x.value > 0.5:
                groups.setdefault((i, t), []).append(instance.nodes[j])
        return [(instance.interfaces[i], members) for (i, _), members in groups.items()]

    return threshold(instance.bandwidth.tolist(), instance.weights.tolist(), instance.k, instance.reuse), plan


formulation.supports = ["weights", "reuse"]

if __name__ == "__main__":
    model = threshold([[6, 2], [4, 3], [1, 3]], [1, 1, 1], k=2)
    pyo.SolverFactory("highs").solve(model, options={"time_limit": 60})
    print(round(model.total()))
