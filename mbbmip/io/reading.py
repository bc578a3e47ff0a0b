"""From a file to an instance."""

import hashlib
import io
import json
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError, listing
from mbbmip._util.notices import collecting, warn
from mbbmip.data.instance import Instance, Weights
from mbbmip.data.result import Result
from mbbmip.data.saved_plan import SavedPlan
from mbbmip.data.stack import joined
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

_SHARED = ("k", "reuse", "allow_unserved", "rates", "utility", "rules", "charges")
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
    fading: bool | float = False,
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
        source: A path, "-" for standard input, an open file or a DataFrame. A list of those is several surveys,
            which get one plan: the total is their mean, and a coverage holds in each.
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
        fading: Whether to plan for the noise in the readings, or by how many dB each of them varies.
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
    plan = as_saved(given.pop("like")) if "like" in given else None
    more_rules = checked_rules(given.pop("more_rules", None))
    new_rules = (*checked_rules(given.get("rules")), *more_rules)
    is_several = isinstance(source, list | tuple) and not isinstance(source, Source)
    sources = [own if frames.is_frame(own) else load(own) for own in (source if is_several else [source])]
    with collecting() as remarks:
        surveys = [_arguments(own, given, plan, new_rules) for own in sources]
    names = [own.name if isinstance(own, Source) else "the DataFrame" for own in sources]
    with located(listing(names)):
        arguments = surveys[0] if len(surveys) == 1 else _of_several(surveys)
        arguments["rules"] = [*checked_rules(arguments.get("rules")), *more_rules]
        instance = Instance(**arguments)
    for remark in dict.fromkeys(remarks):  # Beside an error, they would only distract.
        warn(remark)
    return instance if plan is None else carrying.with_saved_rules(instance, plan, new_rules, "charges" in given)


def _arguments(source: Any, given: Mapping[str, Any], plan: SavedPlan | None, rules: Iterable[Rule]) -> dict[str, Any]:
    """Return the arguments of the instance of one file or DataFrame."""
    reading, options = split_arguments({**_saved_arguments(plan, source), **given}, rules)
    with located(source.name if isinstance(source, Source) else "the DataFrame"):
        table, stored = formats.table_of(source, reading)
        if stored is not None and reading.ignore_case is None:
            reading = replace(reading, ignore_case=False)
        found = {"fading": reading.fading or None}
        found |= survey.arguments_of(table, find_roles(table, reading, stored is not None), reading) if table else {}
        arguments = {**(stored or {}), **{name: value for name, value in found.items() if value is not None}, **options}
        if "surveys" in arguments:
            if not isinstance(arguments["surveys"], dict):
                raise InputError('The field "surveys" is {name: instance}. Mend it, or read the surveys again.')
            files = {name: io.StringIO(json.dumps(own)) for name, own in arguments["surveys"].items()}
            arguments["surveys"] = {name: read(file) for name, file in files.items()}
        if "k" not in arguments and plan is not None:
            arguments["k"] = plan.k or max(1, sum(group.interface is not None for group in plan.groups))
        if "k" not in arguments:
            raise MissingKError("It does not say how many groups there may be. Give K, as -k 3 or k=3.")
        if isinstance(origin := arguments.get("origin", {}), dict) and stored is None:
            arguments["origin"] = origin | _how_it_was_read(source, reading)
    return arguments


def _of_several(surveys: list[dict[str, Any]]) -> dict[str, Any]:
    """The rules are resolved on all surveys together, since each may lack some of the nodes and interfaces."""
    if not surveys:
        raise InputError("The list of surveys is empty. Give at least one.")
    shared = {name: surveys[-1][name] for name in _SHARED if name in surveys[-1]}
    if any(own.get(name) != shared.get(name) for own in surveys for name in _SHARED if name != "reuse"):
        raise InputError("The files store different options or rules. Give one set for all of them.")
    names = [own.get("origin", {}).get("survey", "survey") for own in surveys]
    names = names if len(set(names)) == len(names) else [f"{name} {number}" for number, name in enumerate(names, 1)]
    parts = [
        Instance(**{name: value for name, value in own.items() if name not in ("rules", "charges")}) for own in surveys
    ]
    origin = {**parts[-1].origin, "survey": ", ".join(names)}
    return joined(dict(zip(names, parts, strict=True))) | shared | {"origin": origin}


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
    said.pop("fading", None)  # It is among the options of the instance.
    if "rssi" in said:
        table = signal.rate_table(said["rssi"])
        said["rssi"] = table if isinstance(table, str) else list(table.items())
    if "last_row" in said:
        said["digest"] = _digest(source)
    notes = {"survey": Path(source.name).name} if isinstance(source, Source) else {}
    return notes | (
        {"reading": json.loads(json.dumps(said, default=_plain), parse_constant=lambda _: None)} if said else {}
    )


def _digest(source: Any) -> str | None:
    return hashlib.sha256(source.data).hexdigest() if isinstance(source, Source) else None


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, Iterable) else str(value)
