"""Save the open search to a file, and take it up again."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mbbmip._util.atomic import FilePath, replacing
from mbbmip._util.errors import InputError
from mbbmip.data.evaluation import Assignment
from mbbmip.methods.bnb.frontier import Subproblem
from mbbmip.methods.bnb.state import SLOT, Case

FORMAT, VERSION = "mbbmip-checkpoint", 1


class Checkpoint(NamedTuple):
    """A search at one moment.

    Attributes:
        instance, layout: The hashes of the instance, and of the levels and slots that the subproblems speak of.
        discarded: A bound on all that was discarded, which a gap may have put above the plan.
        tree, names: For a certificate, its records so far and the number of names that they use.
    """

    instance: str
    layout: str
    plan: Assignment | None
    subproblems: list[Subproblem]
    discarded: float
    tree: bytes
    names: int


def save(checkpoint: Checkpoint, path: FilePath) -> None:
    """Replace the file, whole or not at all."""
    instance, layout, plan, subproblems, discarded, tree, names = checkpoint
    head = {
        "format": FORMAT,
        "version": VERSION,
        "instance": instance,
        "layout": layout,
        "discarded": discarded,
        "names": names,
    }
    head |= {"interfaces": plan and list(plan.interfaces)}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(
            file,
            head=json.dumps(head),
            group_of=np.zeros(0, np.int32) if plan is None else plan.group_of.astype(np.int32),
            facts=np.array([(one.bound, *one.case, one.depth, one.name) for one in subproblems], float),
            slots=np.array([one.slots.view(np.int64) for one in subproblems], np.int32),
            multipliers=np.array([one.multipliers for one in subproblems], np.float32),
            tree=np.frombuffer(tree, np.uint8),
        )


def load(path: FilePath, instance: str) -> Checkpoint | None:
    """Return the saved search, or None if there is no file yet. One from another instance is refused."""
    if not Path(path).exists():
        return None
    try:
        with np.load(path, allow_pickle=False) as file:
            head = json.loads(file["head"].item())
            if head["format"] != FORMAT or head["version"] != VERSION:
                raise ValueError(f"it has format version {head['version']}, and this release reads {VERSION}")
            subproblems = [
                Subproblem(
                    bound,
                    Case(int(groups), floor, bool(host), int(idle)),
                    slots.astype(np.int64).view(SLOT),
                    prices,
                    int(depth),
                    int(name),
                )
                for (bound, groups, floor, host, idle, depth, name), slots, prices in zip(
                    file["facts"].tolist(), file["slots"], file["multipliers"], strict=True
                )
            ]
            plan = None if head["interfaces"] is None else Assignment(file["group_of"].astype(int), head["interfaces"])
            saved = Checkpoint(
                head["instance"],
                head["layout"],
                plan,
                subproblems,
                float(head["discarded"]),
                file["tree"].tobytes(),
                int(head["names"]),
            )
    except Exception as error:  # a damaged file fails in the zip, array or JSON layer, each in many ways
        raise InputError(
            f"{path} is no checkpoint that can be read ({error}). Delete it, or name another file."
        ) from None
    if saved.instance != instance:
        raise InputError(
            f"The checkpoint {path} is from another table, or other options. Delete it, or name another file."
        )
    return saved
