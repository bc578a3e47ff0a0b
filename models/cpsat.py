"""The threshold model in Booleans, for CP-SAT.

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

from ortools.sat.python import cp_model


def booleans(b, w, k, reuse=False):
    """Return the model of a table b with one row for each node, and its variables x."""
    nodes, interfaces = range(len(b)), range(len(b[0]))
    rates = [sorted({b[j][i] for j in nodes}) for i in interfaces]
    heard = [[(i, t) for i in interfaces for t in rates[i] if t <= b[j][i]] for j in nodes]

    m = cp_model.CpModel()
    z = {(i, t): m.new_bool_var(f"z[{i},{t}]") for i in interfaces for t in rates[i]}
    x = {(j, i, t): m.new_bool_var(f"x[{j},{i},{t}]") for j in nodes for i, t in heard[j]}

    m.maximize(sum(w[j] * t * x[j, i, t] for j, i, t in x))
    if not reuse:
        for i in interfaces:
            m.add_at_most_one(z[i, t] for t in rates[i])  # (1)
    m.add(sum(z.values()) <= k)  # (2)
    for j, i, t in x:
        m.add_implication(x[j, i, t], z[i, t])  # (3)
    for j in nodes:
        m.add_exactly_one(x[j, i, t] for i, t in heard[j])  # (4)
    return m, x


def formulation(instance):
    """Return the model and a reader of its plan, as `mbbmip.register_formulation` takes them."""
    m, x = booleans(instance.bandwidth.tolist(), instance.weights.tolist(), instance.k, instance.reuse)

    def plan(solver):
        groups = {}
        for j, i, t in x:
            if solver.value(x[j, i, t]):
                groups.setdefault((i, t), []).append(instance.nodes[j])
        return [(instance.interfaces[i], members) for (i, _), members in groups.items()]

    return m, plan


formulation.supports = ["weights", "reuse"]

if __name__ == "__main__":
    model, _ = booleans([[6, 2], [4, 3], [1, 3]], [1, 1, 1], k=2)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = 60
    solver.solve(model)
    print(round(solver.objective_value))
