"""Score trial plans exactly, and improve the promising ones by swapping one transmission at a time."""

from mbbmip.methods.bnb.bound import best_place
from mbbmip.methods.bnb.gains import column_gains
from mbbmip.methods.bnb.state import NONE, Case, Incumbent, Work
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import subroutine, vectorised


@subroutine
def try_plan(table: Table, case: Case, polish_above: float, best: Incumbent, work: Work) -> None:
    """Keep `work.plan` if it beats the best one, and try to improve it if it is worth more than `polish_above`."""
    total = _receive(table, case, work)
    _keep_if_best(case, total, best, work)
    if total > polish_above:
        _keep_if_best(case, _polish(table, case, total, work), best, work)


@subroutine
def _keep_if_best(case: Case, total: float, best: Incumbent, work: Work) -> None:
    if total > best.value[0] and _serves_all(work):
        best.value[0] = total
        for place in range(len(best.levels)):
            best.levels[place] = work.plan[place] if place < case.groups else NONE


@subroutine
def _polish(table: Table, case: Case, total: float, work: Work) -> float:
    """Replace each transmission in turn by the best other, until none can be bettered."""
    plan, place, unchanged = work.plan, 0, 0
    while unchanged < case.groups and not work.stop[0]:
        before, plan[place] = plan[place], NONE
        without = _receive(table, case, work)
        level, gain = _best_addition(table, case, work)
        unchanged += 1
        plan[place] = before
        if level != before and without + gain > total:
            plan[place] = level
            after = _receive(table, case, work)
            if after > total:  # the gain may be off by a rounding error
                total, unchanged = after, 1
            else:
                plan[place] = before
        place = (place + 1) % case.groups
    return _receive(table, case, work)


@subroutine
def _best_addition(table: Table, case: Case, work: Work) -> tuple[int, float]:
    """Return the level that adds most to the plan, and how much: its gain, at prices equal to what nodes get."""
    for column in range(len(work.usage)):
        work.usage[column] = 0
    for level in work.plan[: case.groups]:
        if level != NONE:
            work.usage[table.level_column[level]] += 1
    pick, gain = NONE, 0.0
    for column in range(len(work.usage)):
        if work.usage[column] < table.copies[column] and not work.stop[0]:
            lo, end = table.first_level[column], table.first_level[column + 1]
            column_gains(table, column, lo, end - 1, work)
            level = best_place(work.gain, lo, end)
            if work.gain[level] > gain:
                pick, gain = level, work.gain[level]
    return pick, gain


@vectorised
def _receive(table: Table, case: Case, work: Work) -> float:
    """Put what each node receives in `work.price`, and return the total. A node left out may cost a penalty."""
    received, nothing = work.price, max(case.floor, -table.penalty)
    for j in range(len(received)):
        received[j] = nothing
    for level in work.plan[: case.groups]:
        if level != NONE:
            rate, sent = table.rate[table.level_column[level]], table.value[level]
            for j in range(len(received)):
                received[j] = max(received[j], sent if rate[j] >= sent else nothing)
    total = 0.0
    for j in range(len(received)):
        total += table.weight[j] * received[j]
    work.spent[0] += (case.groups + 4) * len(received)
    return total


@subroutine
def _serves_all(work: Work) -> bool:
    left_out = 0
    for received in work.price:
        left_out += received < 0
    return left_out == 0
