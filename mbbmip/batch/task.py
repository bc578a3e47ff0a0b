"""One solve of a batch. A task carries its file's content, so a worker needs no shared disk."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mbbmip import registry
from mbbmip._util.errors import InputError, MethodError
from mbbmip._util.notices import collecting
from mbbmip.api.solving import solve_with
from mbbmip.core.options import Options
from mbbmip.io import documents
from mbbmip.io.reading import read_with
from mbbmip.methods.method import Method
from mbbmip.tables.source import Source


@dataclass(frozen=True)
class Task:
    """What to solve, and the name under which its result is saved."""

    name: str
    source: Source
    k: int | None
    method: str
    reading: Mapping[str, Any]
    settings: Options
    first: str | None = None
    plugged_in: Method | None = None


def run(task: Task) -> documents.Document:
    """Return the result as a document, or {"error": why}."""
    try:
        if task.plugged_in:
            registry.adopt(task.plugged_in)
        with collecting() as warnings:
            instance = read_with(task.source, {**task.reading, "k": task.k} if task.k else task.reading)
        document = documents.from_result(solve_with(instance, task.method, task.settings, first=task.first))
    except (InputError, MethodError) as error:
        return failure(str(error))
    except Exception as error:  # One task must not spoil the others.
        return failure(f"It failed unexpectedly, with {error!r}.")
    size = {"nodes": len(instance.nodes), "interfaces": len(instance.interfaces)}
    return {**document, "input": {"file": task.source.name, **size, "warnings": warnings}}


def failure(why: str) -> documents.Document:
    """Return the outcome of a task that has no result."""
    return {"error": why}


DIED = failure("Its worker died, perhaps for lack of memory. Run the same command again to retry it.")
