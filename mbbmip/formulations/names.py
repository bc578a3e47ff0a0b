"""Names for exported models, such as x(lobby,wifi5,400): readable, distinct, and safe in every LP and MPS reader."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mbbmip.core.problem import Problem
from mbbmip.data.instance import Instance

_LONGEST, _LONGEST_NAME = 26, 84  # CBC allows 100 characters for a name, to which Pyomo and numbering add some
_KEYWORD = re.compile(
    r"[\d.].*|e\d.*|max(imi[sz]e|imum)?|min(imi[sz]e|imum)?|s\.?t\.?|subject|such|to|that|bounds?|free|inf(inity)?|nan|"
    r"gen(erals?)?|int(egers?)?|bin(ary|aries)?|semis?|sos[12]?|end|e|"
    r"name|obj(sense|name)|rows|columns|rhs|ranges|endata|marker|[qc]section|qc?matrix|quadobj|sets|indicators|"
    r"delayedrows|(model|user)cuts|(gen|lazy)cons|pwl(obj|nam|con)",
    re.IGNORECASE,
)


class Meaning(NamedTuple):
    """What a name in an exported model stands for."""

    variable: str
    node: Hashable
    interface: Hashable
    rate: object


class Exported(NamedTuple):
    """What each name in a file stands for, and the factor by which the file's objective is the model's."""

    meanings: dict[str, Meaning]
    factor: float = 1


class Names:
    """Spells out indices with the instance's labels."""

    def __init__(self, instance: Instance, problem: Problem | None = None) -> None:
        self.nodes: Sequence[Hashable] = instance.nodes
        if problem is not None and problem.node_of is not None:  # Nodes that stay together go by the first one's name.
            self.nodes = [instance.nodes[j] for j in np.unique(problem.node_of, return_index=True)[1].tolist()]
        self._instance = instance
        self._labels = {"J": _distinct(self.nodes), "I": _distinct(instance.interfaces)}

    def meaning(self, symbol: str, roles: str, index: Iterable[Any]) -> Meaning:
        """Return a variable's indices in the instance's own labels."""
        parts = dict(zip(roles, index, strict=True))
        node, interface = (
            labels[parts[r]] if r in parts else None
            for r, labels in zip("JI", (self.nodes, self._instance.interfaces), strict=True)
        )
        return Meaning(symbol, node, interface, parts.get("T"))

    def positions(self, role: str) -> dict[str, int]:
        """Map the spelling of each node (J) or interface (I) to its position."""
        return {name: position for position, name in enumerate(self._labels[role])}

    def of(self, symbol: str, roles: str, index: Iterable[object]) -> str:
        """Name a variable or a constraint. `roles` has a letter per index: J for a node, I for an interface."""
        parts = [
            self._labels[role][part] if role in self._labels and isinstance(part, int) else safe(part)
            for role, part in zip(roles, index, strict=True)
        ]
        return f"{symbol}({','.join(parts)})" if parts else symbol


def safe(label: object) -> str:
    """Keep a label's letters, digits and points, without accents."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", str(label)) if not unicodedata.combining(char))
    return re.sub(r"[^A-Za-z0-9.]+", "_", letters)[:_LONGEST] or "_"


def portable(name: str) -> str:
    """Shorten a name, and keep it from being read as a keyword or a number."""
    return f"{'_' if _KEYWORD.fullmatch(name) else ''}{name}"[:_LONGEST_NAME]


def unused(name: str, taken: set[str]) -> str:
    """Take a name, numbering it if it is taken already."""
    if name in taken:
        name = unused(f"{name}_{len(taken) + 1}", taken)
    taken.add(name)
    return name


def _distinct(labels: Iterable[Hashable]) -> list[str]:
    taken: set[str] = set()
    return [unused(safe(label), taken) for label in labels]
