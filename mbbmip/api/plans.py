"""Read a plan from any file that can hold one, and check what it states."""

from mbbmip._util.atomic import FilePath
from mbbmip._util.decimals import plain
from mbbmip._util.errors import InputError, InvalidPlanError
from mbbmip.data.evaluation import evaluate
from mbbmip.data.instance import Instance
from mbbmip.data.saved_plan import SavedGroup, SavedPlan
from mbbmip.data.solution import Solution
from mbbmip.data.stack import is_stacked
from mbbmip.formulations.sol_files import read_sol
from mbbmip.io import plans
from mbbmip.tables.source import as_text, load, located


def read_plan(path: FilePath, instance: Instance | None = None) -> SavedPlan:
    """Read a saved result, JSON of the form {node: interface}, or a table of nodes or of transmissions.

    With the `instance` that a model was exported from, it also reads a solver's solution, a .sol file.
    """
    if not is_solution_file(path):
        return plans.read_plan(path)
    if instance is None:
        raise InputError(f"{path} names its nodes as an exported model does. Give that model's instance too.")
    with located(str(path)):
        return SavedPlan([SavedGroup(*group) for group in read_sol(as_text(load(path).data), instance)])


def is_solution_file(path: FilePath) -> bool:
    """Recognise a solver's solution by its name."""
    return str(path).lower().endswith(".sol")


def check_plan(instance: Instance, plan: SavedPlan) -> Solution:
    """Evaluate a plan. Its total would not be the one that it delivers if it stated other rates, so that is a fault."""
    if is_stacked(instance):  # There, a plan is scored by the rates that it states.
        return evaluate(instance, plan)
    groups = plan.matched(instance)
    if not any(group.nodes for group in groups) and any(group.rate for group in groups):
        raise InputError("The plan has transmissions but no nodes. To let each node take what it hears, add --as-sent.")
    solution = evaluate(instance, plan)
    stated = {node: group.rate for group in groups for node in group.nodes}
    faults = [
        f"The plan states the rate {plain(rate)} for {group.interface}, but here that group's is {plain(group.rate)}. "
        "To keep the plan's rates, as a deployed network does, add --as-sent."
        for group in solution.groups
        if (rate := stated[group.nodes[0]]) not in (None, group.rate)
    ]
    if faults:
        raise InvalidPlanError(faults)
    return solution
