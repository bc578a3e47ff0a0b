"""Lower the bound sooner, for a search that a time limit is likely to end.

Far above the best plan, reduced costs rule out hardly anything. A search for only those plans that reach some
*aspiration* rules out much more, and proves that bound in a fraction of the visits. What lies below is searched
afterwards, so some work is done twice, and a whole proof takes longer.
"""

from collections.abc import Iterable, Iterator

from mbbmip.methods.bnb.frontier import Subproblem

_KEPT = 0.75  # the share of the gap that is left below an aspiration
_NEAR = 1.02  # nearer to the best plan than this factor, the search goes for the proof


def in_layers(subproblems: Iterable[Subproblem], incumbent: float) -> Iterator[Subproblem]:
    """Part each subproblem that is far above the best plan into its plans above an aspiration, and those below."""
    for subproblem in subproblems:
        aspiration = incumbent + _KEPT * (subproblem.bound - incumbent)
        if subproblem.depth and not subproblem.aspiration and aspiration > _NEAR * incumbent > 0:
            yield subproblem._replace(aspiration=aspiration)
            yield subproblem._replace(bound=aspiration)
        else:
            yield subproblem
