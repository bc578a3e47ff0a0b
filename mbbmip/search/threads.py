"""Spread one search over threads. Each leases a subproblem, dives below it for a while, and settles what came of it."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import Protocol

from mbbmip.core.context import Context
from mbbmip.core.problem import Problem
from mbbmip.search.effort import Efforts
from mbbmip.search.expansion import Expander
from mbbmip.search.frontier import Expansion, Frontier, Subproblem
from mbbmip.search.kernels.state import Task
from mbbmip.search.kernels.table import Table

_LARGE, _LONG = 5000, 0.006  # Below this many entries and seconds, starting a thread costs more than it saves.


class Shared(Protocol):
    """What its workers need of a search."""

    problem: Problem
    context: Context
    table: Table
    frontier: Frontier
    efforts: Efforts
    seed: list[int]
    log_rows: int

    @property
    def incumbent(self) -> float: ...
    @property
    def cutoff(self) -> float: ...
    def goes_on(self) -> bool: ...
    def task(self, allowance: int) -> Task: ...
    def settle(self, leased: Subproblem, expansion: Expansion) -> None: ...
    @property
    def has_heuristics(self) -> bool: ...
    def look_for_plans(self, while_idle: bool = False) -> None: ...


def run(search: Shared) -> None:
    """Work in this thread, and start the others once there is enough for them to do."""
    context = search.context
    frontier = search.frontier
    helpers: list[Future[None]] = []

    def wants_help() -> bool:
        is_worth_help = len(search.table.top) > _LARGE or context.runner.seconds > _LONG
        return (
            is_worth_help
            and len(helpers) < context.options.threads - 1
            and (frontier.has_spare() or search.has_heuristics)
        )

    def work(leader: Expander | None) -> None:
        expander = Expander(search.table, search.problem.k, context.runner.flag, search.log_rows)
        if leader:
            expander.learn_with(leader)
        spent = 0
        with closing(frontier):
            search.look_for_plans(while_idle=True)
            while search.goes_on() and (taken := frontier.lease(search.cutoff)):
                if not leader and wants_help():
                    helpers.append(executor.submit(work, expander))
                effort = search.efforts.at(taken)
                task = search.task(search.efforts.allowance(spent))
                expansion = expander.expand(taken, search.incumbent, effort, task, search.seed)
                search.settle(taken, expansion)
                spent += expansion.work
                search.look_for_plans()
                search.look_for_plans(while_idle=True)

    with ThreadPoolExecutor(context.options.threads) as executor:
        work(None)
        for helper in helpers:
            helper.result()
