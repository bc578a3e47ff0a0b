"""The records of a proof. Each is a line of JSON, followed by the binary arrays that the line announces."""

import gzip
import json
import zlib
from types import SimpleNamespace
from typing import Any, NoReturn, Self

import numpy as np

from .schema import (
    NotAProofError,
    Parser,
    RejectedError,
    array,
    list_of,
    one_of,
    or_null,
    ratio,
    record,
    require,
    row_of,
    tagged,
    whole,
)

VERSIONS = (1, 2, 3)
HUGE = 2**62  # Two numbers below this can be added in 64 bits.
MOST_CELLS = 2 * 10**8  # No list is longer.
_LONGEST_LINE = 2**28

_FLAG = one_of(True, False)
_POSITION = whole(0, MOST_CELLS)
_POSITIONS = list_of(_POSITION)
_NAME = whole(-HUGE, HUGE)
_MULTIPLIERS = list_of(whole(0, 2**256))
_AMOUNT = ratio(lambda number: number >= 0)
_UNIT = ratio(lambda number: number > 0)

_TOTAL = ratio(lambda _: True)  # Charges can take a total below 0.
_AMOUNTS = list_of(row_of(_POSITION, _AMOUNT))

_RULES_1 = {
    "budget": {"costs": _AMOUNTS, "most": _AMOUNT},
    "at_most": {"count": _AMOUNT, "interfaces": _POSITIONS},
    "require": {"interfaces": _POSITIONS},
    "airtime": {"load": _AMOUNT, "interfaces": _POSITIONS},
    "coverage": {"share": ratio(lambda share: 0 <= share <= 1), "rate": _AMOUNT, "of": one_of("all", "reachable")},
    "capacity": {"most": _AMOUNT},
}
_RULES_2 = _RULES_1 | {
    "coverage": _RULES_1["coverage"] | {"nodes": or_null(_POSITIONS)},
    "capacity": _RULES_1["capacity"] | {"interfaces": _POSITIONS},
    "pin": {"nodes": _POSITIONS, "interfaces": _POSITIONS},
    "bar": {"nodes": _POSITIONS, "interfaces": _POSITIONS},
    "together": {"nodes": _POSITIONS},
    "limit": {"use": list_of(row_of(_POSITION, _AMOUNT, _AMOUNT)), "most": _AMOUNT},
}
_GOALS_1 = (None, "fewest-groups", "max-min", "coverage")
_IN_ANY_VERSION = {
    "format": one_of("mbbmip-proof"),
    "version": one_of(*VERSIONS),
    "k": whole(1, 10**400),
    "reuse": _FLAG,
    "allow_unserved": _FLAG,
    "interfaces": whole(1, MOST_CELLS),
    "rate_unit": _UNIT,
    "weight_unit": _UNIT,
    "rates": or_null(list_of(whole(1, HUGE - 1))),
    "utility": or_null(list_of(row_of(_AMOUNT, _AMOUNT))),
    "bandwidths": array(1, HUGE - 1),
    "weights": array(1, HUGE - 1),
    "min_rate": array(0, HUGE),
}
_SINCE_VERSION_2 = _IN_ANY_VERSION | {
    "rules": list_of(tagged("rule", **_RULES_2)),
    "goal": one_of(*_GOALS_1, "cheapest"),
    "charges": _AMOUNTS,
}
_INSTANCE = {
    1: record(
        **_IN_ANY_VERSION, gaps=array(0, MOST_CELLS), rules=list_of(tagged("rule", **_RULES_1)), goal=one_of(*_GOALS_1)
    ),
    2: record(**_SINCE_VERSION_2, gaps=array(0, MOST_CELLS)),
    3: record(**_SINCE_VERSION_2, gaps=array(0, MOST_CELLS**2)),
}
_WITHOUT_PLAN = {"objective": one_of(None), "first": one_of(None)}
_WITH_PLAN = {
    "objective": _TOTAL,
    "bound": _TOTAL,
    "first": or_null(_AMOUNT),
    "interfaces": _POSITIONS,
    "group_of": array(-1, MOST_CELLS),
}
_RESULT = tagged(
    "status",
    optimal=_WITH_PLAN,
    feasible=_WITH_PLAN,
    infeasible={**_WITHOUT_PLAN, "bound": one_of(None)},
    unknown={**_WITHOUT_PLAN, "bound": _TOTAL},
)
_TREE = record(
    kind=one_of("tree"),
    name=one_of("goal", "total"),
    value_unit=_UNIT,
    price_step=whole(1, HUGE),
    node_of=array(0, MOST_CELLS),
)
_STEP = tagged(
    "kind",
    split={"of": _NAME, "new": _NAME, "slot": _POSITION, "cut": _POSITION},
    prices={
        "of": _NAME,
        "delta": _FLAG,
        "limits": _MULTIPLIERS,
        "bonuses": _MULTIPLIERS,
        "tolls": _MULTIPLIERS,
        "nodes": array(1 - HUGE, HUGE - 1),
    },
    end={},
)
_ARRAY_NAME = one_of("gaps", "bandwidths", "weights", "min_rate", "group_of", "node_of", "nodes")
_ARRAYS = list_of(row_of(_ARRAY_NAME, one_of(1, 2, 4, 8), _POSITION))


def parse_instance(fields: dict[str, Any]) -> SimpleNamespace:
    """Parse the fields of the first record."""
    head: SimpleNamespace = _INSTANCE[fields["version"]](fields)
    if head.version == 1:  # It has no charges, and its rules are about all nodes and interfaces.
        head.charges = []
        for rule in head.rules:
            if rule.rule == "coverage":
                rule.nodes = None
            if rule.rule == "capacity":
                rule.interfaces = list(range(head.interfaces))
    return head


class Reader:
    """Reads the records in turn. `count` is the number of the one that was read last."""

    def __init__(self, path: Any) -> None:
        self._path = path
        self.count = 0

    def __enter__(self) -> Self:
        try:
            self._file = gzip.open(self._path)
        except OSError as error:
            raise NotAProofError(f"it cannot be opened ({error.strerror})") from None
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def instance(self) -> SimpleNamespace:
        """Read the first record, which also says whether the file is a proof at all."""
        try:
            fields = self.unparsed()
        except RejectedError as error:
            raise NotAProofError(f"at its start, {error}") from None
        if type(fields.get("format")) is not str or fields["format"] != "mbbmip-proof":
            raise NotAProofError("its format is not mbbmip-proof")
        if type(fields.get("version")) is not int or fields["version"] not in VERSIONS:
            raise NotAProofError(f"its format version is not among {list(VERSIONS)}")
        return parse_instance(fields)

    def result(self) -> SimpleNamespace:
        """Read the second record."""
        return self._parsed(_RESULT)

    def tree(self) -> SimpleNamespace:
        """Read the record that opens a tree."""
        return self._parsed(_TREE)

    def step(self) -> SimpleNamespace:
        """Read a split, some prices, or the end of a tree."""
        return self._parsed(_STEP)

    def is_at_end(self) -> bool:
        """Say whether the file ends here. Reaching the end makes gzip compare its checksum."""
        try:
            return not self._file.read(1)
        except (OSError, EOFError, zlib.error):
            raise RejectedError("it is cut short or damaged") from None

    def unparsed(self) -> dict[str, Any]:
        """Read a record whose fields have not been checked yet."""
        self.count += 1
        try:
            line = self._file.readline(_LONGEST_LINE).decode()
            fields = json.loads(line, parse_float=_refuse, parse_constant=_refuse, object_pairs_hook=_without_repeats)
            require(type(fields) is dict, "it is not an object")
            for name, width, count in _ARRAYS(fields.pop("arrays", [])):
                require(name not in fields, f"the field {name} is repeated")
                fields[name] = np.frombuffer(self._file.read(width * count), f"<i{width}", count).astype(np.int64)
        except (OSError, EOFError, zlib.error, ValueError, RecursionError):
            raise RejectedError("it is cut short or damaged") from None
        return dict(fields)

    def _parsed(self, parser: Parser) -> SimpleNamespace:
        parsed: SimpleNamespace = parser(self.unparsed())
        return parsed


def _refuse(number: str) -> NoReturn:
    raise RejectedError(f"the number {number[:20]} is not whole")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    require(len(fields) == len(pairs), "a field is repeated")
    return fields
