"""The problem as the user states it."""

import json
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbbmip._util import validation
from mbbmip._util.arrays import Numbers
from mbbmip._util.errors import InputError, counted, listing, unknown
from mbbmip._util.validation import Labels
from mbbmip.data.features import Feature, Features

Weights = ArrayLike | Mapping[Any, float]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Instance:
    """A table of bandwidths and the rules of the broadcast. It is immutable and owns its arrays.

    Args:
        bandwidth: One row per node and one column per interface, with 0 for unreachable: nested lists, an array
            (one dimension means one interface) or a DataFrame, whose labels are kept.
        k: The most transmissions, and so groups, that the source may send.
        nodes: The labels of the rows; 0, 1, 2, ... by default.
        interfaces: The labels of the columns; 0, 1, 2, ... by default.
        weights: How many receivers each node stands for, in row order or by label.
        reuse: Whether several groups may share an interface. By default only a one-column table allows it.
        allow_unserved: Whether a node may stay outside every group.
        min_rate: No group may run below this rate.
        origin: Notes on where the table came from, which are saved with it. `generate` notes its family and seed.
    """

    bandwidth: Numbers
    k: int
    nodes: Labels
    interfaces: Labels
    weights: Numbers
    reuse: bool
    allow_unserved: bool
    min_rate: float
    origin: Mapping[str, Any]

    def __init__(
        self,
        bandwidth: ArrayLike,
        k: int,
        *,
        nodes: Iterable[Hashable] | None = None,
        interfaces: Iterable[Hashable] | None = None,
        weights: Weights | None = None,
        reuse: bool | None = None,
        allow_unserved: bool = False,
        min_rate: float = 0,
        origin: Mapping[str, Any] | None = None,
    ) -> None:
        if hasattr(bandwidth, "iloc"):  # pandas, recognised without importing it
            frame: Any = bandwidth
            nodes = frame.index if nodes is None else nodes
            interfaces = getattr(frame, "columns", None) if interfaces is None else interfaces
        cells = validation.table(bandwidth)
        rows = validation.labels(nodes, cells.shape[0], "node", "row")
        columns = validation.labels(interfaces, cells.shape[1], "interface", "column")

        def place(index: tuple[int, ...]) -> str:
            j, i = index
            return f"The bandwidth in row {j + 1} (node {rows[j]!r}), column {i + 1} (interface {columns[i]!r})"

        advice = "Give a finite number of at least 0, with 0 for unreachable."
        vars(self).update(
            bandwidth=validation.amounts(cells, place, positive=False, advice=advice),
            k=validation.whole_number(k, "K"),
            nodes=rows,
            interfaces=columns,
            weights=_weights(weights, rows),
            reuse=len(columns) == 1 if reuse is None else validation.switch(reuse, "reuse"),
            allow_unserved=validation.switch(allow_unserved, "allow_unserved"),
            min_rate=validation.non_negative(min_rate, "min_rate"),
            origin=_origin(origin),
        )

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy with some arguments changed, as in `instance.replace(k=4)`."""
        changes = {"origin": None, **changes} if "bandwidth" in changes else changes
        return Instance(**{field.name: getattr(self, field.name) for field in fields(self)} | changes)

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = {field.name: getattr(self, field.name) for field in fields(self)}
        return partial(Instance, **arguments), ()  # through the constructor, so that the arrays stay read-only

    def __repr__(self) -> str:
        options = [f"k={self.k}"]
        options += [
            f"{name}={value}" for name in ("reuse", "allow_unserved", "min_rate") if (value := vars(self)[name])
        ]
        size = f"{counted(len(self.nodes), 'node')}, {counted(len(self.interfaces), 'interface')}"
        return f"<Instance: {size}, {', '.join(options)}>"


def features_of(instance: Instance) -> Features:
    """Return what the instance asks for."""
    asked = {
        Feature.WEIGHTS: instance.weights.strides != (0,) and bool((instance.weights != 1).any()),
        Feature.REUSE: instance.reuse,
        Feature.UNSERVED: instance.allow_unserved,
        Feature.MIN_RATE: instance.min_rate > 0,
    }
    return frozenset(feature for feature, present in asked.items() if present)


def require_instance(instance: object) -> None:
    """Reject a table or a path where an instance is due."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"Expected an Instance, not {type(instance).__name__}. "
            "Make one with mbbmip.Instance(table, k) or mbbmip.read(path, k=...)."
        )


def _origin(given: Any) -> dict[str, Any]:
    try:
        if given is None or isinstance(given, Mapping):
            return dict(json.loads(json.dumps(given, allow_nan=False))) if given else {}
    except (TypeError, ValueError, RecursionError):
        pass
    raise InputError("The origin must be a dictionary of text, numbers and lists.")


def _weights(given: Any, nodes: Labels) -> Numbers:
    if given is None:
        return np.broadcast_to(np.int64(1), len(nodes))
    if hasattr(given, "iloc") and given.ndim == 1:  # a Series counts by its labels, unless it has only row numbers
        positional = list(given.index) == list(range(len(given))) and set(given.index) != set(nodes)
        given = given.to_numpy() if positional else dict(zip(given.index, given.to_numpy(), strict=True))
    if isinstance(given, Mapping):
        if strangers := given.keys() - set(nodes):
            raise unknown("node", next(iter(strangers)), nodes)
        if missing := [node for node in nodes if node not in given]:
            raise InputError(f"The weights leave out {listing(missing)}; give one per node.")
        given = [given[node] for node in nodes]
    try:
        values = validation.raw_array(given)
    except ValueError:
        raise InputError("The weights must be a flat list, with one number per node.") from None
    if values.shape != (len(nodes),):
        raise InputError(f"Got weights of shape {values.shape} for {counted(len(nodes), 'node')}; give one per node.")
    return validation.amounts(
        values,
        lambda index: f"The weight in row {index[0] + 1} (node {nodes[index[0]]!r})",
        positive=True,
        advice="Give a finite number above 0.",
    )
