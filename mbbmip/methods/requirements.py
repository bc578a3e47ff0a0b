"""What a method may need of a problem's shape and numbers. Each function says why a problem does not qualify."""

import math

from mbbmip._util.machine import memory_shortage
from mbbmip.core.problem import EXACT_LIMIT, WIDEST, Problem

_MOST_PLANS = 2 * 10**7
_MOST_NODES = 200  # Brute force recurses once for each node.


def exact_in_doubles(problem: Problem) -> str | None:
    if problem.too_wide:
        return (
            f"it takes positive numbers from {1 / WIDEST:.0e} up, whose largest is at most {WIDEST:.0e} times the least"
        )
    if not problem.too_large:
        return None
    return f"totals reach {problem.ceiling:.3g} steps, and it is exact only up to {EXACT_LIMIT:.3g}"


def common_order(problem: Problem) -> str | None:
    if problem.table.shape[1] == 1 or problem.common_order is not None:
        return None
    return "it needs an order of the nodes in which bandwidth falls on every interface, and there is none"


def reuse(problem: Problem) -> str | None:
    return None if problem.reuse or problem.k == 1 else "it needs groups to be allowed to share an interface (reuse)"


def no_reuse(problem: Problem) -> str | None:
    return "it uses each interface once, and this instance allows reuse" if problem.reuse and problem.k > 1 else None


def two_groups(problem: Problem) -> str | None:
    if problem.k > 2:
        return f"it needs K <= 2, and K is {problem.k}"
    return None if problem.table.is_cheap_when_dense else "it reads every cell, and this table is large and sparse"


def borders_fit(problem: Problem) -> str | None:
    return memory_shortage(8 * (problem.k + 8) * len(problem.table), "its table of K x N borders")


def states_fit(problem: Problem) -> str | None:
    n, h = problem.table.shape
    *stored, largest = (min(math.comb(h, size), 10**30) for size in range(min(problem.k, 64) + 1))
    return memory_shortage(sum(stored) * (8 * n + 1000) + largest * 1000, "its table of nodes by sets of interfaces")


def few_plans(problem: Problem) -> str | None:
    n, h = problem.table.shape
    if n <= _MOST_NODES:
        ways = [1] + [0] * problem.k  # Entry g counts the ways to place the nodes so far in exactly g groups.
        for _ in range(n):
            opening = [0] + [ways[g] * (h if problem.reuse else h - g) for g in range(problem.k)]
            ways = [ways[g] * (g + problem.allow_unserved) + opening[g] for g in range(problem.k + 1)]
        if sum(ways) <= _MOST_PLANS:
            return None
    return f"it tries every plan, and takes at most {_MOST_PLANS:,} plans and {_MOST_NODES} nodes"


def values_show_reach(problem: Problem) -> str | None:
    if problem.utility is None or problem.allow_zero_rate or problem.allow_unserved:
        return None
    worthless = (problem.table.rate > 0) & (problem.value(problem.table.rate) == 0)
    return "it cannot tell a rate that is worth nothing from one below the minimum" if worthless.any() else None
