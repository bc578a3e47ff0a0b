"""One thread's records, and the stack of subproblems that a dive works on."""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints, Singles
from mbbmip.compiled.jit import subroutine
from mbbmip.search.kernels.bound import Relaxation, new_relaxation
from mbbmip.search.kernels.core import PART, fractional_size
from mbbmip.search.kernels.gains import new_gains
from mbbmip.search.kernels.local_search import Walk, new_walk
from mbbmip.search.kernels.plans import Best, Trial, new_best, new_trial
from mbbmip.search.kernels.primal_dual import Solver, new_solver
from mbbmip.search.kernels.propagation import Domains, new_domains
from mbbmip.search.kernels.pseudo_costs import PseudoCosts, new_pseudo_costs
from mbbmip.search.kernels.state import SLOT, Task
from mbbmip.search.kernels.table import Records, Table, record

# A line of the log is one of these, the row of the stack, and then the prices or the split.
PRICES, SPLIT = 0, 1

_TALLY = record(
    visited=int,
    logged=int,
    swap_debt=int,  # The work spent on polishing, less the share of all other work that polishing may take.
    estimate=float,  # What the last steps took for the optimum of their LP.
)


class Stack(NamedTuple):
    """The open subproblems of a dive, one to a row, and for a certificate the log of what was done with them."""

    slots: Records
    multipliers: Singles
    fractionals: Records
    bounds: Floats
    log: Floats
    tally: Records  # There is one record.


class Workspace(NamedTuple):
    """One thread's records. Only the dive, the visit and the split see them all."""

    stack: Stack
    domains: Domains
    relaxed: Relaxation
    solver: Solver
    costs: PseudoCosts
    walk: Walk
    trial: Trial
    best: Best
    spent: Ints  # There is one number: the work done, roughly in machine instructions.
    stop: Flags


def new_workspace(table: Table, k: int, stop: Flags, depth: int = 2, log_rows: int = 0, moves: int = 0) -> Workspace:
    """Allocate a thread's records."""
    spent = np.zeros(1, np.int64)
    size = len(table.metric)
    domains = new_domains(table, spent)
    gains = new_gains(table, k, spent, stop)
    slots = np.empty((depth, len(table.slot_column)), SLOT)
    multipliers = np.empty((depth, size), np.float32)
    solver = new_solver(table, domains)
    fractionals = np.empty((depth, fractional_size(table, k)), PART)
    return Workspace(
        stack=Stack(
            slots, multipliers, fractionals, np.empty(depth), np.zeros((log_rows, size + 4)), np.zeros(1, _TALLY)
        ),
        domains=domains,
        relaxed=new_relaxation(table, gains),
        solver=solver,
        costs=new_pseudo_costs(table, solver.core),
        walk=new_walk(table, gains, moves),
        trial=new_trial(table, k, spent),
        best=new_best(k),
        spent=spent,
        stop=stop,
    )


@subroutine
def cutoff_of(task: Task, best: Best) -> float:
    """Return the least total that is still worth finding."""
    incumbent: float = best.news[0].incumbent
    return max(task.cutoff, incumbent + task.step, incumbent * task.ratio)


@subroutine
def copy_to_next_row(row: int, stack: Stack) -> None:
    """Copy a subproblem. Loops compile much faster than assignments of whole arrays."""
    slots = stack.slots[row]
    multipliers = stack.multipliers[row]
    parts = stack.fractionals[row]
    next_slots = stack.slots[row + 1]
    next_multipliers = stack.multipliers[row + 1]
    next_parts = stack.fractionals[row + 1]
    stack.bounds[row + 1] = stack.bounds[row]
    for s in range(len(slots)):
        next_slots[s] = slots[s]
    for j in range(len(multipliers)):
        next_multipliers[j] = multipliers[j]
    for part in range(len(parts)):
        next_parts[part] = parts[part]


@subroutine
def log_prices(row: int, price: Floats, stack: Stack) -> None:
    """Note the prices of a bound."""
    line = stack.log[_new_line(PRICES, row, stack)]
    for j in range(len(price)):
        line[2 + j] = price[j]


@subroutine
def log_split(row: int, s: int, cut: int, sends_on_top: bool, stack: Stack) -> None:
    """Note a split, and which of its halves is in the next row."""
    line = stack.log[_new_line(SPLIT, row, stack)]
    line[2], line[3], line[4] = s, cut, sends_on_top


@subroutine
def _new_line(kind: int, row: int, stack: Stack) -> int:
    number: int = stack.tally[0].logged
    stack.log[number][0] = kind
    stack.log[number][1] = row
    stack.tally[0].logged = number + 1
    return number
