"""Save the open search to a file, and take it up again."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.atomic import FilePath, replacing
from mbbmip._util.errors import InputError
from mbbmip.data.evaluation import Assignment
from mbbmip.data.instance import Instance
from mbbmip.data.provenance import instance_hash
from mbbmip.search.frontier import Subproblem
from mbbmip.search.kernels.state import SLOT, Case

FORMAT, VERSIONS = "mbbmip-checkpoint", (1, 2, 3)
_ARRAYS = ("group_of", "facts", "slots", "multipliers", "tree")


class Checkpoint(NamedTuple):
    """One search at one moment.

    Attributes:
        layout: The hash of the levels and slots that the subproblems speak of.
        discarded: A bound on all that was discarded, which a gap may have put above the plan.
        tree, names: For a certificate, its records so far and the number of names that they use.
    """

    layout: str
    plan: Assignment | None
    subproblems: list[Subproblem]
    discarded: float
    tree: bytes
    names: int

    def with_multipliers(self, size: int) -> "Checkpoint":
        """Return it with so many multipliers for each subproblem. Those that it lacks start at 0."""
        padded = [np.pad(one.multipliers, (0, size - len(one.multipliers))) for one in self.subproblems]
        pairs = zip(self.subproblems, padded, strict=True)
        return self._replace(subproblems=[one._replace(multipliers=prices) for one, prices in pairs])


class CheckpointFile:
    """The searches of one solve. Most solves have one, but a goal or a hard cover takes several *stages*.

    A stage is named after the hash of its own instance.

    Attributes:
        failure: Why the last save failed, if it did. The search goes on all the same.
    """

    def __init__(self, path: FilePath, instance: Instance, has_goal: bool) -> None:
        self._path = path
        self.stages: dict[str, Checkpoint] = {}
        self.failure: str | None = None
        head = self._read() if Path(path).exists() else None
        self._version = max(head["version"], 2) if head else VERSIONS[-1]  # The stages keep the names that they have.
        self._instance = self.hash_of(instance)
        # Under a goal, version 1 knew only the instance of the last stage.
        if head and head["instance"] != self._instance and not (has_goal and head["version"] == 1):
            raise InputError(
                f"The checkpoint {path} is from another table, or other options. Delete it, or name another file."
            )

    def hash_of(self, instance: Instance) -> str:
        """Return an instance's hash, as this file has it."""
        return instance_hash(instance, of_cells=self._version < 3)

    def save(self, stage: str, checkpoint: Callable[[], Checkpoint]) -> None:
        """Replace the file, whole or not at all."""
        try:
            with replacing(self._path) as temporary, temporary.open("wb") as file:
                self.stages[stage] = checkpoint()
                stages = {name: _head(saved) for name, saved in self.stages.items()}
                head = {"format": FORMAT, "version": self._version, "instance": self._instance, "stages": stages}
                arrays = {key: own for name, saved in self.stages.items() for key, own in _arrays(saved, name).items()}
                np.savez(file, head=json.dumps(head), **arrays)
            self.failure = None
        except InputError as error:
            self.failure = str(error)

    def refusal(self, cause: str, way_out: str) -> InputError:
        """Return the error for a saved search that cannot go on, and so must not be overwritten."""
        return InputError(f"The search in {self._path} {cause}. {way_out} To start again, name another file.")

    def _read(self) -> dict[str, Any]:
        try:
            with np.load(self._path, allow_pickle=False) as file:
                head: dict[str, Any] = json.loads(file["head"].item())
                if head["format"] != FORMAT or head["version"] not in VERSIONS:
                    raise ValueError(f"it has format version {head['version']}, and this release reads {VERSIONS}")
                for name, own in head["stages"].items() if head["version"] > 1 else [("", head)]:
                    self.stages[name or head["instance"]] = _restored(own, *(file[name + key] for key in _ARRAYS))
        except Exception as error:  # A damaged file fails in the zip, array or JSON layer, each in many ways.
            raise InputError(
                f"{self._path} is no checkpoint that can be read ({error}). Delete it, or name another file."
            ) from None
        return head


def _head(saved: Checkpoint) -> dict[str, Any]:
    interfaces = saved.plan and list(saved.plan.interfaces)
    return {"layout": saved.layout, "discarded": saved.discarded, "names": saved.names, "interfaces": interfaces}


def _arrays(saved: Checkpoint, prefix: str) -> dict[str, Any]:
    arrays = (
        np.zeros(0, np.int32) if saved.plan is None else saved.plan.group_of.astype(np.int32),
        np.array([(one.bound, *one.case, one.depth, one.name) for one in saved.subproblems], float),
        np.array([one.slots.view(np.int64) for one in saved.subproblems], np.int32),
        np.array([one.multipliers for one in saved.subproblems], np.float32),
        np.frombuffer(saved.tree, np.uint8),
    )
    return {prefix + key: array for key, array in zip(_ARRAYS, arrays, strict=True)}


def _restored(head: dict[str, Any], group_of: Any, facts: Any, slots: Any, multipliers: Any, tree: Any) -> Checkpoint:
    subproblems = []
    for own_facts, own_slots, prices in zip(facts.tolist(), slots, multipliers, strict=True):
        bound, groups, floor, needs_host, idle, depth, name = own_facts
        case = Case(int(groups), floor, bool(needs_host), int(idle))
        subproblems.append(
            Subproblem(bound, case, own_slots.astype(np.int64).view(SLOT), prices, int(depth), int(name))
        )
    plan = None if head["interfaces"] is None else Assignment(group_of.astype(int), head["interfaces"])
    return Checkpoint(head["layout"], plan, subproblems, float(head["discarded"]), tree.tobytes(), int(head["names"]))
