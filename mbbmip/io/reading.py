"""From a file to an instance."""

import hashlib
import json
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError
from mbbmip._util.notices import collecting, warn
from mbbmip.data.instance import Instance, Weights
from mbbmip.data.result import Result
from mbbmip.data.saved_plan import SavedPlan
from mbbmip.data.valuation import Utility
from mbbmip.io import carrying, formats
from mbbmip.io.plans import as_saved
from mbbmip.io.rule_files import read_rules
from mbbmip.rules.catalogue import checked_rules
from mbbmip.rules.coverage import Coverage
from mbbmip.rules.rule import Rule
from mbbmip.tables import frames, signal, survey
from mbbmip.tables.rate_tables import RateTable
from mbbmip.tables.reading import Reading, as_names
from mbbmip.tables.roles import find_roles
from mbbmip.tables.source import Source, load, located

_OF_READING = {own.name for own in fields(Reading)}


class MissingKError(InputError):
    """Neither the caller nor the file gives K."""


def read(
    source: Any,
    k: int | None = None,
    *,
    nodes: Iterable[Hashable] | None = None,
    interfaces: Iterable[Hashable] | None = None,
    weights: str | Weights | None = None,
    reuse: bool | None = None,
    allow_unserved: bool | None = None,
    min_rate: str | float | Weights | None = None,
    rates: Iterable[float] | None = None,
    utility: Utility = None,
    rules: Iterable[Rule] | FilePath | None = None,
    charges: Mapping[Any, float] | None = None,
    columns: Iterable[Hashable] | str | None = None,
    ignore: Iterable[Hashable] | str | None = None,
    transpose: bool = False,
    long: bool | None = None,
    header: bool | None = None,
    labels: bool | str | Sequence[str] | None = None,
    skip_rows: int | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    rssi: bool | RateTable | FilePath = False,
    not_heard: float | Iterable[float] | None = None,
    unsigned: bool = False,
    margin: float = 0,
    repeats: str | None = None,
    last_row: int | None = None,
    skip_bad_rows: bool = False,
    position: Sequence[str] | None = None,
    where: Mapping[Hashable, Any] | None = None,
    ignore_case: bool | None = None,
    zones: Sequence[str] | str | None = None,
    like: Result | SavedPlan | FilePath | None = None,
) -> Instance:
    """Read an instance from CSV, TSV, text, xlsx, JSON or npy.

    The first arguments are those of `Instance`; given here, they replace what a JSON instance stores. The others are
    the command line's options of the same names, and are needed only where a file is ambiguous.

    Args:
        source: A path, "-" for standard input, an open file or a DataFrame.
        weights: The name of the column that holds them, or the weights themselves.
        min_rate: Likewise, the name of a column, or one minimum rate for each node or for all.
        rules: The rules, or the path of a file with them.
        columns: The columns that are interfaces, by name or by a pattern such as "WAP*". Give a list, or "a,b".
        ignore: The columns that are not.
        transpose: Whether the file has one row per interface.
        long: Whether the file has one row per node and interface.
        header: Whether the table's first row holds names.
        labels: Whether its first column names the nodes, or the names of the columns that do.
        skip_rows: How many lines come before the table.
        sheet: The name of a workbook's sheet, or its number, counting from 1.
        delimiter: The character between cells.
        decimal: The decimal mark, "." or ",". The other one then separates thousands.
        encoding: The encoding of a text file.
        rssi: True if cells are signal strengths in dBm, to be turned into 802.11a/g rates; or your own rates, as
            {dBm: rate} or the path of a file with those two columns, or the name of a built-in table.
        not_heard: One or more values that stand for no signal. In dBm, 100 always does.
        unsigned: Whether signal strengths are written without their minus sign.
        margin: The dB by which to lower every reading, for safety.
        repeats: How to combine the readings of one node: "min", "mean", "median", "max", or a percentile like "p10".
        last_row: The number of the table's last line.
        skip_bad_rows: Whether to skip rows that are damaged, cut short or hold words, with a warning.
        position: The columns of each node's x and y, and perhaps of its floor.
        where: Keep only the rows with these values, as in {"floor": 2}. A list allows several.
        ignore_case: Whether labels that differ only in case are the same. By default, such labels are an error.
        zones: The columns that put each node in a zone. Those of a `Coverage` per zone are read in any case.
        like: A result, or the path of a saved one. Its way of reading, its options and its rules then apply to this
            table too. What you give here goes before them, and a rule replaces one about the same things.
    """
    given = dict(locals())
    return read_with(source, {name: value for name, value in given.items() if _is_given(name, value)})


def _is_given(name: str, value: object) -> bool:
    default = read.__kwdefaults__.get(name)  # type: ignore[union-attr]
    return name != "source" and value is not None and not (type(value) is type(default) and value == default)


def read_with(source: Any, given: Mapping[str, Any]) -> Instance:
    """Read with some arguments of `read`. Unlike its `rules`, any `more_rules` add to those that the file holds."""
    given = {name: list(value) if isinstance(value, Iterator) else value for name, value in given.items()}
    if isinstance(given.get("rules"), str | os.PathLike):
        given["rules"] = read_rules(given["rules"])
    source = source if frames.is_frame(source) else load(source)
    plan = as_saved(given.pop("like")) if "like" in given else None
    more_rules = checked_rules(given.pop("more_rules", None))
    new_rules = (*checked_rules(given.get("rules")), *more_rules)
    reading, options = split_arguments({**_saved_arguments(plan, source), **given}, new_rules)

    with located(source.name if isinstance(source, Source) else "the DataFrame"), collecting() as remarks:
        table, stored = formats.table_of(source, reading)
        if stored is not None and reading.ignore_case is None:
            reading = replace(reading, ignore_case=False)
        found = survey.arguments_of(table, find_roles(table, reading, stored is not None), reading) if table else {}
        arguments = {**(stored or {}), **{name: value for name, value in found.items() if value is not None}, **options}
        if "k" not in arguments and plan is not None:
            arguments["k"] = plan.k or max(1, sum(group.interface is not None for group in plan.groups))
        if "k" not in arguments:
            raise MissingKError("It does not say how many groups there may be. Give K, as -k 3 or k=3.")
        if isinstance(origin := arguments.get("origin", {}), dict) and stored is None:
            arguments["origin"] = origin | _how_it_was_read(source, reading)
        arguments["rules"] = [*checked_rules(arguments.get("rules")), *more_rules]
        instance = Instance(**arguments)
    for remark in remarks:  # Beside an error, they would only distract.
        warn(remark)
    return instance if plan is None else carrying.with_saved_rules(instance, plan, new_rules, "charges" in given)


def split_arguments(given: Mapping[str, Any], rules: Iterable[Rule] = ()) -> tuple[Reading, dict[str, Any]]:
    """Part arguments of `read` into those about the file, and those of the instance."""
    about_file = {name: value for name, value in given.items() if name in _OF_READING}
    for name in ("weights", "min_rate"):  # Only the name of a column is about the file.
        if not isinstance(about_file.get(name, ""), str):
            del about_file[name]
    if zoned := [rule.per for rule in rules if isinstance(rule, Coverage) and rule.per]:
        about_file["zones"] = list(dict.fromkeys([*as_names(about_file.get("zones")), *zoned]))
    return Reading(**about_file), {name: value for name, value in given.items() if name not in about_file}


def _saved_arguments(plan: SavedPlan | None, source: Any) -> dict[str, Any]:
    if plan is None:
        return {}
    options = {name: value for name, value in plan.options.items() if name not in ("k", "rules", "charges")}
    reading = dict(plan.reading)
    if isinstance(source, Source) and formats.is_json(source) and re.search(b'"(bandwidth|links)"', source.data):
        return options
    if "digest" in reading and reading.pop("digest") != _digest(source):  # Another file's table ends elsewhere.
        reading.pop("last_row", None)
    if not {*options, *reading} <= read.__kwdefaults__.keys():  # type: ignore[union-attr]
        raise InputError("The saved result has options that this release does not know. Upgrade mbbmip.")
    return options | reading


def _how_it_was_read(source: Any, reading: Reading) -> dict[str, Any]:
    """Return the notes by which a saved result reads the table, or a new survey, in the same way."""
    said = reading.said
    if "rssi" in said:
        table = signal.rate_table(said["rssi"])
        said["rssi"] = table if isinstance(table, str) else list(table.items())
    if "last_row" in said:
        said["digest"] = _digest(source)
    return {"reading": json.loads(json.dumps(said, default=_plain), parse_constant=lambda _: None)} if said else {}


def _digest(source: Any) -> str | None:
    return hashlib.sha256(source.data).hexdigest() if isinstance(source, Source) else None


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, Iterable) else str(value)
