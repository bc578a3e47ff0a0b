"""A plan as a file holds it, which may be for another survey."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mbbmip._util.text import guarded
from mbbmip.data.changes import Sending
from mbbmip.data.instance import Instance


class SavedGroup(NamedTuple):
    """A group, with the rate that the file states, if any. The unserved nodes are one without an interface."""

    interface: Hashable
    nodes: list[Hashable]
    rate: float | None = None


@dataclass(frozen=True)
class SavedPlan:
    """What `read_plan` returns. It goes wherever a plan does, and `read` takes it as `like`.

    Attributes:
        groups: Each has an `interface`, its `nodes` and a `rate`, which is None unless the file states it.
        k, objective, goal, max_changes, deployed: Those of a saved result.
        options, reading: The arguments of its instance, and those with which the table was read.
        by_node: The options that had a number for each node, which a result does not hold.
    """

    groups: list[SavedGroup]
    k: int | None = None
    objective: float | None = None
    goal: str | None = None
    max_changes: int | None = None
    deployed: Sending = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)
    by_node: tuple[str, ...] = ()

    def matched(self, instance: Instance) -> list[SavedGroup]:
        """Return the groups in the instance's own labels."""
        node, interface = _matcher(instance.nodes), _matcher(instance.interfaces)
        return [
            SavedGroup(None if i is None else interface(i), list(map(node, nodes)), rate)
            for i, nodes, rate in self.groups
        ]


def _matcher(labels: Iterable[Hashable]) -> Callable[[Hashable], Hashable]:
    """Files hold labels as text, perhaps guarded against formulas; find the label that a text stands for."""
    labels = list(labels)
    by_text = {str(label).strip(): label for label in labels} | {guarded(str(label)): label for label in labels}
    known = set(labels)
    return lambda name: name if name in known else by_text.get(str(name), name)
