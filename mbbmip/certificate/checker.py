"""Check a proof that mbbmip wrote, without trusting mbbmip. Usage: python checker.py PROOF

It needs only NumPy, and computes with whole numbers and their ratios. docs/certificates.md has the format and the
argument. The exit status is 0 if the proof holds, 1 if it does not, and 2 for a file that is no proof.
"""

import gzip
import json
import math
import sys
import zlib
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

Array = Any
OFF, FREE, ON = -1, 0, 1
FINE = 2**16  # prices count in this part of a value's step
IDLE = 2**62  # the rate of a required interface that sends to nobody
MOST_NUMBERS = 2 * 10**8


class NotAProofError(Exception):
    """The file is of another kind, or of a later version."""


class RejectedError(Exception):
    """The proof does not hold."""


def need(condition: object, complaint: str) -> None:
    if not condition:
        raise RejectedError(complaint)


def exact(text: object) -> Fraction:
    """Read a number that is written as a whole one, or as the ratio of two."""
    return Fraction(*map(int, str(text).split("/")))


def records(path: Any) -> Iterator[dict[str, Any]]:
    """Yield each line of JSON, with the arrays that follow it."""
    with gzip.open(path) as file:
        while line := file.readline(2**26):
            record = json.loads(line, parse_float=int)
            for name, width, count in record.pop("arrays", ()):
                need(width in (1, 2, 4, 8) and 0 <= count <= MOST_NUMBERS, "an array is malformed")
                record[name] = np.frombuffer(file.read(width * count), f"<i{width}", count).astype(np.int64)
            yield record


class Instance:
    """The table, rounded down to the ladder, and the rules. Rates and weights are whole multiples of their units."""

    def __init__(self, head: dict[str, Any]) -> None:
        self.k, self.reuse, self.unserved = int(head["k"]), bool(head["reuse"]), bool(head["allow_unserved"])
        self.rate_unit, self.weight_unit = exact(head["rate_unit"]), exact(head["weight_unit"])
        self.weights, self.least, self.h = head["weights"], head["min_rate"], int(head["interfaces"])
        self.n, self.rules, self.goal = len(self.weights), head["rules"], head["goal"]
        need(self.rate_unit > 0 and self.weight_unit > 0 and self.k > 0 < self.n * self.h <= MOST_NUMBERS, "bad sizes")
        need(0 < self.weights.min() <= self.weights.max() < 2**62 // self.n, "a weight is out of range")
        need(self.least.shape == (self.n,) and self.least.min() >= 0, "a minimum rate is out of range")
        self.table = np.zeros((self.n, self.h), np.int64)
        self.table.flat[head["gaps"].cumsum()] = head["bandwidths"]
        need(0 <= self.table.min() <= self.table.max() < IDLE, "a bandwidth is out of range")
        if head["rates"] is not None:
            rungs = np.array(sorted([0, *head["rates"]]), np.int64)
            self.table = rungs[rungs.searchsorted(self.table, "right") - 1]
        self.utility = head["utility"] and [(self.at_least(rate), exact(value)) for rate, value in head["utility"]]
        need(all(rate > 0 and value >= 0 for rate, value in self.utility or ()), "the utility is out of range")
        self.required = sorted({i for rule in self.of_kind("require") for i in rule["interfaces"]})
        self.costs = [self.cost_row(rule) for rule in self.rules if rule["rule"] in ("budget", "at_most")]
        self.airtimes = [(exact(r["load"]) / self.rate_unit, set(r["interfaces"])) for r in self.of_kind("airtime")]
        self.coverages = [self.coverage_row(rule) for rule in self.of_kind("coverage")]
        total = int(self.weights.sum())
        self.capacity = min([total, *(exact(rule["most"]) // self.weight_unit for rule in self.of_kind("capacity"))])
        self.has_capacity = self.capacity < total
        known = sum(len(self.of_kind(kind)) for kind in ("require", "capacity")) + len(self.costs + self.airtimes)
        need(known + len(self.coverages) == len(self.rules), "a rule is of an unknown kind")
        need(all(0 <= i < self.h for i in self.required) and self.capacity >= 0, "a rule is out of range")
        need(all(load >= 0 for load, _ in self.airtimes), "an airtime load is negative")

    def of_kind(self, kind: str) -> list[dict[str, Any]]:
        return [rule for rule in self.rules if rule["rule"] == kind]

    def at_least(self, rate: object) -> int:
        return min(math.ceil(exact(rate) / self.rate_unit), IDLE)

    def value(self, rate: int) -> Fraction:
        if self.utility is None:
            return rate * self.rate_unit
        return Fraction(max((value for least, value in self.utility if least <= rate), default=0))

    def cost_row(self, rule: dict[str, Any]) -> tuple[Array, int]:
        pairs = rule["costs"] if rule["rule"] == "budget" else [(i, 1) for i in rule["interfaces"]]
        costs, most = (
            {i: exact(cost) for i, cost in pairs},
            exact(rule["most" if rule["rule"] == "budget" else "count"]),
        )
        need(min([most, *costs.values()]) >= 0, "a cost or its limit is negative")
        scale = math.lcm(*(cost.denominator for cost in costs.values()))
        return np.array([int(costs.get(i, 0) * scale) for i in range(self.h)], object), math.floor(most * scale)

    def coverage_row(self, rule: dict[str, Any]) -> tuple[int, int]:
        rate, best = max(1, self.at_least(rule["rate"])), self.table.max(axis=1)
        counted = (rule["of"] != "reachable") | ((best >= rate) & (best >= self.least))
        return rate, math.ceil(exact(rule["share"]) * int(self.weights[counted].sum()))

    def score(self, group_of: Array, interfaces: list[int]) -> dict[str, Any]:
        """Check a plan from the definitions. Return its total, and its value under each goal."""
        need(
            group_of.shape == (self.n,) and -self.unserved <= group_of.min() <= group_of.max() < len(interfaces),
            "the plan leaves out a node",
        )
        groups = []
        for number, i in enumerate(interfaces):
            members = group_of == number
            need(members.any() and 0 <= i < self.h, f"group {number + 1} of the plan is empty, or has no interface")
            groups.append((i, int(self.table[members, i].min()), int(self.weights[members].sum())))
            need(groups[-1][1] >= self.least[members].max(), f"group {number + 1} is below a minimum rate")
            need(groups[-1][2] <= self.capacity, f"group {number + 1} is above the capacity")
        used = sorted({*interfaces, *self.required})
        count = len(groups) + len(used) - len(set(interfaces))
        need(count <= self.k and (self.reuse or len(set(interfaces)) == len(groups)), "the plan has too many groups")
        need(
            all(costs[used].sum() <= most for costs, most in self.costs), "the plan breaks a budget or an at-most rule"
        )
        for load, inside in self.airtimes:
            rates = [rate for i, rate, _ in groups if i in inside]
            need(all(rates) and sum(load / rate for rate in rates) <= 1, "the plan breaks an airtime rule")
        for least, weight in self.coverages:
            need(sum(w for _, rate, w in groups if rate >= least) >= weight, "the plan breaks a coverage rule")
        return {
            "total": sum(self.value(rate) * w * self.weight_unit for _, rate, w in groups),
            "fewest-groups": count,
            "max-min": min((rate for _, rate, _ in groups), default=None),
            "coverage": sum(w for _, rate, w in groups if rate),
        }


class Tree:
    """The claim that no plan with at most k groups, rates of at least `least` and these coverages is above `bound`.

    With a bound of None, the claim is that there is no such plan. A subproblem is a case and three rows: each slot's
    state, and its lowest and highest level.
    """

    def __init__(self, of: Instance, head: dict[str, Any], bound: Fraction | None, **changes: Any) -> None:
        self.of, self.coverages, self.node_of = of, [*of.coverages, *changes.get("coverages", ())], head["node_of"]
        self.k = min(changes.get("k", of.k), of.n + len(of.required), of.k if of.reuse else of.h)
        least, self.step, self.prices = np.maximum(of.least, changes.get("least", 0)), int(head["price_step"]), 0
        self.silent = np.array([all(i not in inside for _, inside in of.airtimes) for i in range(of.h)])
        table, has_zeros = of.table * (of.table >= least[:, None]), of.has_capacity and not of.unserved
        rates, entries, self.first = list[int](), [], [0]
        for i, cells in enumerate(table.T):  # an entry is a node, with the lowest and the highest level that it takes
            nodes = np.flatnonzero((cells > 0) | ((least == 0) & has_zeros & self.silent[i]))
            own, start = np.unique(cells[nodes]), len(rates)
            entries.append([nodes, start + own.searchsorted(least[nodes]), start + own.searchsorted(cells[nodes])])
            rates += [*own.tolist(), *[IDLE] * (i in of.required)]
            self.first.append(len(rates))
        self.node, self.bottom, self.top = np.concatenate(entries, axis=1)
        self.rate, self.interface = np.array(rates, np.int64), np.arange(of.h).repeat(np.diff(self.first))
        self.rates, self.rank = np.unique(self.rate, return_inverse=True)
        unit, value = exact(head["value_unit"]), changes.get("value", of.value)
        values = [value(rate) / unit for rate in self.rates[self.rates < IDLE].tolist()]
        need(unit > 0 and all(v.denominator == 1 for v in values), "the values are not multiples of their unit")
        self.values = np.array([int(v) for v in [*values, max(values, default=0)]][: len(self.rates)], object)
        self.target = 0 if bound is None else math.floor(bound / unit / of.weight_unit) + 1
        copies = np.minimum(np.diff(self.first) * (self.k if of.has_capacity else 1), max(1, self.k) if of.reuse else 1)
        self.column = np.arange(of.h).repeat(copies)
        self.first_slot = self.column.searchsorted(np.arange(of.h))
        self.leads = np.diff(self.column, prepend=-1) > 0

        must = (least > 0) & (not of.unserved)
        cases = [(self.k, must | (not of.unserved), False, None)]
        if not (of.unserved or of.has_capacity or must.all()):
            cases += [
                (self.k - 1, must, True, None),
                *((self.k, must, False, i) for i in of.required if self.silent[i]),
            ]
        best = np.append(0, self.values)[np.append(0, self.rates).searchsorted(table.max(axis=1))]
        self.open: dict[int, tuple[Any, Array]] = {}
        can_cover = all(int(of.weights[table.max(axis=1) >= rate].sum()) >= w for rate, w in self.coverages)
        for name, case in enumerate(cases if can_cover and (best * of.weights).sum() >= self.target else ()):
            slots = np.array(
                [0 * self.column, np.take(self.first, self.column), np.take(self.first, self.column + 1) - 1]
            )
            slots[0, self.first_slot[of.required]] = ON
            if case[3] is not None:
                slots[1, self.first_slot[case[3]]] = slots[2, self.first_slot[case[3]]]
            self.keep(name, case, slots)

    def keep(self, name: int, case: Any, slots: Array) -> None:
        """Keep a subproblem open, unless logic shows that it has no plan that reaches the target."""
        need(name not in self.open, f"subproblem {name} is opened twice")
        before = None
        while before is None or (slots != before).any():
            before = slots.copy()
            if not self.propagate(case, slots):
                return
        state, lo, hi = slots
        if (state == FREE).any() or (lo != hi)[state == ON].any() or self.reaches_target(case, lo[state == ON]):
            self.open[name] = case, slots

    def propagate(self, case: Any, slots: Array) -> bool:
        (groups, must, needs_host, _), (state, lo, hi), of = case, slots, self.of
        for s in np.flatnonzero(~self.leads).tolist():  # an interface's groups are listed by falling rate
            hi[s] = min(hi[s], hi[s - 1]) if state[s - 1] != OFF else -1
            if state[s] == ON:
                state[s - 1], lo[s - 1] = OFF if state[s - 1] == OFF else ON, max(lo[s - 1], lo[s])
        is_on = state == ON
        if (lo > hi)[is_on].any() or is_on.sum() > groups:
            return False
        state[(lo > hi) | (~is_on & (is_on.sum() == groups))] = OFF
        if needs_host and not self.hosts(state).any():
            return False
        if any(costs[np.unique(self.column[is_on])].sum() > most for costs, most in of.costs):
            return False
        state[~self.affordable(state)[self.column]] = OFF
        for load, inside in of.airtimes:
            timed = [s for s in np.flatnonzero(state != OFF).tolist() if self.column[s] in inside and lo[s] <= hi[s]]
            taken = {s: load / int(self.rate[hi[s]]) for s in timed if is_on[s] and self.rate[hi[s]] < IDLE}
            if (spare := 1 - sum(taken.values())) < 0:
                return False
            for s in timed if load else ():
                slowest = min(math.ceil(load / room), IDLE) if (room := spare + taken.get(s, 0)) else IDLE
                lo[s] += self.rate[lo[s] : hi[s] + 1].searchsorted(slowest)
        if must.any():
            slot, entry = self.options(state, lo, hi)
            count = np.bincount(self.node[entry], minlength=of.n)
            sole = (must & (count == 1))[self.node[entry]]
            state[slot[sole]] = ON
            np.maximum.at(lo, slot[sole], self.bottom[entry[sole]])
            np.minimum.at(hi, slot[sole], self.top[entry[sole]])
            return bool(count[must].all())
        return True

    def options(self, state: Array, lo: Array, hi: Array) -> Array:
        """Return each pair of a slot and an entry that might hear it."""
        pairs, ends = [np.empty((2, 0), int)], self.interface[self.top].searchsorted(np.arange(self.of.h + 1))
        for s in np.flatnonzero((state != OFF) & (lo <= hi)).tolist():
            span = slice(*ends[self.column[s] :][:2])
            entries = span.start + np.flatnonzero((self.top[span] >= lo[s]) & (self.bottom[span] <= hi[s]))
            pairs.append(np.array([0 * entries + s, entries]))
        return np.concatenate(pairs, axis=1)

    def affordable(self, state: Array) -> Array:
        used, fits = np.isin(np.arange(self.of.h), self.column[state == ON]), np.ones(self.of.h, bool)
        for costs, most in self.of.costs:
            fits &= used | (costs <= most - costs[used].sum())
        return fits

    def hosts(self, state: Array) -> Array:
        """Mark the interfaces that could take the group at rate 0."""
        is_free = self.of.reuse | ~np.isin(np.arange(self.of.h), self.column[state == ON])
        return self.silent & is_free & self.affordable(state)

    def reaches_target(self, case: Any, levels: Array) -> bool:
        """Say whether one set of transmissions might meet the rules on weight, and reach the target."""
        of, levels = self.of, sorted(levels[self.rate[levels] < IDLE], key=lambda level: -self.rate[level])
        need(len(levels) <= 20 or not of.has_capacity, "a capacity can be checked for at most 20 groups")
        heard, served = np.zeros(of.n, np.int64), [0]
        for place, level in enumerate(levels):
            heard[self.node[(self.bottom <= level) & (level <= self.top)]] |= 1 << place * of.has_capacity
            served.append(int(of.weights[heard > 0].sum()))
            if of.has_capacity:  # each of these groups is full, or is among some that serve at most their audience
                within, sizes = np.zeros(2 << place, np.int64), np.bitwise_count(np.arange(2 << place))
                np.add.at(within, heard, of.weights)
                for bit in range(place + 1):
                    halves = within.reshape(-1, 2, 1 << bit)
                    halves[:, 1] += halves[:, 0]
                served[-1] = int((within[-1] - within + sizes.astype(object) * of.capacity).min())
        if (not heard[case[1]].all()) or (of.has_capacity and not of.unserved and served[-1] < of.weights.sum()):
            return False
        covers = all(served[sum(self.rate[level] >= rate for level in levels)] >= w for rate, w in self.coverages)
        return (
            covers
            and sum(self.values[self.rank[v]] * (b - a) for v, a, b in zip(levels, served, served[1:], strict=False))
            >= self.target
        )

    def split(self, record: dict[str, Any]) -> None:
        """A slot either sends a level up to the cut, or it does not."""
        if record["of"] in self.open:
            (case, rest), s, cut = self.open.pop(record["of"]), record["slot"], record["cut"]
            sends = rest.copy()
            sends[0, s], sends[2, s], rest[1, s] = ON, min(rest[2, s], cut), max(rest[1, s], cut + 1)
            if rest[0, s] != OFF:
                self.keep(record["new"], case, sends)
            self.keep(record["of"], case, rest)

    def price(self, record: dict[str, Any]) -> None:
        """Work out the Lagrangian bound, and rule out all that would take it below the target."""
        self.prices = record["nodes"] + (self.prices if record["delta"] else 0)
        if record["of"] not in self.open:
            return
        (case, slots), of, rows = self.open.pop(record["of"]), self.of, self.of.costs + self.of.airtimes
        (groups, must, needs_host, _), (state, lo, hi), m = case, slots, self.prices[self.node_of]
        limits, bonuses, tolls = record["limits"], record["bonuses"], record["tolls"] if of.has_capacity else [0] * of.h
        need(
            self.step > 0 and (m[~must] >= 0).all() and min([0, *limits, *bonuses, *tolls]) == 0,
            "a multiplier is out of range",
        )
        need(
            (len(m), len(limits), len(bonuses), len(tolls)) == (of.n, len(rows), len(self.coverages), of.h),
            "a multiplier is missing",
        )
        offers = FINE * self.values + sum(
            (b * (self.rates >= r).astype(object) for b, (r, _) in zip(bonuses, self.coverages, strict=True)), 0
        )
        largest = max(int(m.max()), -int(m.min())) * self.step + max([0, *offers]) + max(tolls) + 1
        kind = np.int64 if 8 * largest * int(of.weights.sum()) < 2**63 else object  # so nothing can overflow
        m, toll = m.astype(kind) * self.step, np.array(tolls, kind)
        gain = self.gains(m, offers.astype(kind), toll, np.isin(self.interface, self.column[state != OFF])).astype(
            object
        )
        gain += np.array(tolls, object)[self.interface] * of.capacity
        bound = (
            int(of.weights.astype(kind) @ m)
            + sum(limits)
            - sum(b * w for b, (_, w) in zip(bonuses, self.coverages, strict=True))
        )
        cost = sum(
            (price * costs // max(most, 1) for price, (costs, most) in zip(limits, of.costs, strict=False)),
            np.zeros(of.h, object),
        )
        for price, (load, inside) in zip(limits[len(of.costs) :], of.airtimes, strict=True):
            timed = np.isin(self.interface, list(inside)) & (self.rate < IDLE)
            gain[timed] -= price * load.numerator // (load.denominator * self.rate[timed].astype(object))
        leader = np.full(of.h, OFF)
        leader[self.column[self.leads]] = state[self.leads]
        share = np.where(leader == FREE, cost // (self.k if of.reuse else 1), cost * (leader == OFF))
        charge = share[self.column] + cost[self.column] * (self.leads & (state == ON))
        live = np.flatnonzero(state != OFF).tolist()
        peak = {s: gain[lo[s] : hi[s] + 1].max() - charge[s] for s in live}
        free, room = (
            sorted((s for s in live if state[s] == FREE and peak[s] > 0), key=lambda s: -peak[s]),
            groups - int((state == ON).sum()),
        )
        chosen = {*free[:room], *(s for s in live if state[s] == ON)}
        slack = (
            bound
            + sum(peak[s] for s in chosen)
            - (share[self.hosts(state)].min() if needs_host else 0)
            - FINE * self.target
        )
        if slack >= 0:
            last_in, first_out = (peak[free[place]] if 0 <= place < len(free) else 0 for place in (room - 1, room))
            for s in live:
                good = lo[s] + np.flatnonzero(
                    gain[lo[s] : hi[s] + 1] - charge[s] >= (peak[s] if s in chosen else last_in) - slack
                )
                lo[s], hi[s] = (good[0], good[-1]) if len(good) else (lo[s], -1)
                state[s] = ON if s in chosen and peak[s] - first_out > slack else state[s]
            self.keep(record["of"], case, slots)

    def gains(self, m: Array, offers: Array, toll: Array, is_live: Array) -> Array:
        """For each level, add up the positive weight * (offer - toll - price) of the nodes that hear it."""
        entries = np.flatnonzero(is_live[self.top])
        node, top = self.node[entries], self.top[entries]
        price, keys = m[node] + toll[self.interface[top]], self.interface * len(self.rates) + self.rank
        first = keys.searchsorted(self.interface[top] * len(self.rates) + offers.searchsorted(price, "right"))
        first = np.maximum(first, self.bottom[entries])
        weight, sums = self.of.weights[node].astype(m.dtype) * (first <= top), np.zeros((2, len(keys) + 1), m.dtype)
        for row, amounts in zip(sums, (weight, weight * price), strict=True):
            np.add.at(row, first, amounts)
            np.subtract.at(row, top + 1, amounts)
        weights, paid = sums.cumsum(axis=1)[:, :-1]
        return offers[self.rank] * weights - paid


def claims(of: Instance, result: dict[str, Any]) -> dict[str, tuple[Fraction | None, dict[str, Any]]]:
    """Check the plan, and return what each tree has to prove for the result to be true."""
    bound = None if result["bound"] is None else exact(result["bound"])
    if result["objective"] is None:
        need(result["status"] == ("infeasible" if bound is None else "unknown"), "the status does not fit")
        return {"total": (bound, {})}
    plan, goal = of.score(result["group_of"], result["interfaces"]), of.goal
    need(plan["total"] == exact(result["objective"]), f"the plan is worth {plan['total']}, not {result['objective']}")
    is_optimal = bound == plan["total"] and (goal is None or result["first"] is not None)
    need(bound is not None and result["status"] in ("feasible", "optimal" * is_optimal), "the status does not fit")
    if result["first"] is None:
        return {"total": (bound, {})}
    value = plan[goal]
    need(
        value * {"fewest-groups": 1, "max-min": of.rate_unit, "coverage": of.weight_unit}[goal]
        == exact(result["first"]),
        "the goal is overstated",
    )
    if goal == "fewest-groups":
        return {"goal": (None, {"k": value - 1}), "total": (bound, {"k": value})}
    if goal == "max-min":
        return {"goal": (None, {"least": value + 1}), "total": (bound, {"least": value})}
    counting = {"value": lambda rate: Fraction(rate > 0)}
    return {"goal": (value * of.weight_unit, counting), "total": (bound, {"coverages": [(1, value)]})}


def check(path: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the proof's instance and its result if it holds. Otherwise raise an error that names the place."""
    stream, number = records(path), 1
    try:
        head = next(stream)
        if (head["format"], head["version"]) != ("mbbmip-proof", 1):
            raise NotAProofError(f"it has format {head['format']} in version {head['version']}")
    except (
        OSError,
        EOFError,
        zlib.error,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        StopIteration,
        RejectedError,
        RecursionError,
    ) as error:
        raise NotAProofError(f"it does not begin as a proof ({error})") from None
    try:
        instance, number, result = Instance(head), 2, next(stream)
        for name, (bound, changes) in claims(instance, result).items():
            number, record = number + 1, next(stream)
            need(record["kind"] == "tree" and record["name"] == name, f"the tree for the {name} is missing")
            tree = Tree(instance, record, bound, **changes)
            while (record := next(stream))["kind"] != "end":
                number += 1
                {"prices": tree.price, "split": tree.split}[record["kind"]](record)
            number += 1
            need(not tree.open, f"in the tree for the {name}, subproblem {min(tree.open, default=0)} is left open")
        need(next(stream, None) is None, "there is more after the last tree")
    except Exception as error:  # whatever is malformed or missing, the proof does not hold
        cause = error if isinstance(error, RejectedError) else f"it is cut short or damaged ({error!r})"
        raise RejectedError(f"at record {number}: {cause}") from None
    return head, result


if __name__ == "__main__":
    try:
        proven = check(sys.argv[1] if sys.argv[1:] else "")[1]
        print("The proof holds:", {name: proven[name] for name in ("status", "first", "objective", "bound")})
    except (NotAProofError, RejectedError) as failure:
        print(f"The proof does not hold: {failure}.")
        sys.exit(2 if isinstance(failure, NotAProofError) else 1)
