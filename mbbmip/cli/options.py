"""Options that several commands share."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from mbbmip.api.goals import GOALS
from mbbmip.cli import output, rule_options
from mbbmip.data.instance import Instance
from mbbmip.registry import methods
from mbbmip.tables import signal

Command = TypeVar("Command", bound=Callable[..., Any])

_MOST_VALUES = 100_000
_INSTANCE_OPTIONS = ("reuse", "allow_unserved", "min_rate", "rates", "utility", "charges", "more_rules")


class ListsMethods(output.Command):
    """A command whose help ends with the methods, plugged-in ones included."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = [(name, method.summary) for name, method in methods().items()]
        with formatter.section("Methods"):
            formatter.write_dl([("auto", "the fastest exact method for the table"), *rows])


def under(heading: str, *options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Add options, which the help lists under a heading."""

    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
            command.__click_params__[-1].heading = heading
        return command

    return apply


def names(_context: click.Context, _parameter: click.Parameter, values: tuple[str, ...]) -> list[str] | None:
    """Parse an option that may be repeated, and may list several names with commas."""
    return [name.strip() for value in values for name in value.split(",")] or None


def k_values(_context: click.Context, _parameter: click.Parameter, values: tuple[str, ...]) -> list[int] | None:
    """Parse values such as 3, 1-6 or 2,4,8."""
    ks: list[int] = []
    for part in ",".join(values).split(",") if values else ():
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part.strip())
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span or span[0] < 1 or len(span) > _MOST_VALUES:
            raise click.BadParameter(f"{part!r} is not a whole number of at least 1, or a range such as 1-6.")
        ks += span
    return list(dict.fromkeys(ks)) or None


def varied(_context: click.Context, _parameter: click.Parameter, text: str | None) -> dict[str, list[float]]:
    """Parse what a sweep varies, such as coverage=0.8,0.9."""
    name, _, values = (text or "").replace("min-rate", "min_rate").partition("=")
    if text and (name not in ("coverage", "min_rate", "budget", "charge") or not values):
        raise click.BadParameter("Give coverage, min-rate, budget or charge with its values, as in coverage=0.8,0.9,1.")
    return {name: list(map(rule_options.number, values.split(",")))} if text else {}


def _where(
    _context: click.Context, _parameter: click.Parameter, values: tuple[str, ...]
) -> dict[str, list[str]] | None:
    where: dict[str, list[str]] = {}
    for value in values:
        column, equals, cell = value.partition("=")
        if not equals:
            raise click.BadParameter(f"{value!r} is not of the form COLUMN=VALUE.")
        where.setdefault(column.strip(), []).append(cell.strip())
    return where or None


def _numbers(_context: click.Context, _parameter: click.Parameter, values: tuple[str, ...]) -> list[float] | None:
    return [rule_options.number(part) for value in values for part in value.split(",")] or None


def _solver_options(_context: click.Context, _parameter: click.Parameter, values: tuple[str, ...]) -> dict[str, object]:
    options: dict[str, object] = {}
    for value in values:
        name, equals, text = value.partition("=")
        if not equals:
            raise click.BadParameter(f"{value!r} is not of the form NAME=VALUE.")
        number = re.fullmatch(r"-?\d+(\.\d*)?([eE][-+]?\d+)?", text)
        options[name] = text if not number else float(text) if number[1] or number[2] else int(text)
    return options


file = click.argument("file")
files = click.argument("files", nargs=-1, required=True)
k = click.option("-k", "k", type=int, help="The most groups. A JSON instance may hold it.")
method = click.option("--method", default="auto", metavar="NAME", help="See below.")
time_limit = click.option("--time-limit", type=float, metavar="S", help="Stop each solve after S seconds.")
gap = click.option("--gap", type=float, default=0.0, metavar="G", help="Stop within G of the bound; 0.01 is 1%.")
threads = click.option("--threads", type=int, metavar="T", help="Threads for a solve. Default: all cores.")
first = click.option("--first", type=click.Choice(list(GOALS)), help="A goal to settle before the total.")
no_saved_rules = click.option("--no-saved-rules", is_flag=True, help="Leave out the rules and goal of a saved result.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
plot = click.option("--plot", metavar="OUT", help="Draw it, as .png, .svg or .pdf.")


def outputs(purpose: str) -> Callable[[Command], Command]:
    """Return the option -o, which may be repeated."""
    return click.option("-o", "--output", "outs", multiple=True, metavar="OUT", help=f"{purpose} Repeat it for more.")


solver_options = click.option(
    "--solver-option",
    "solver_options",
    multiple=True,
    callback=_solver_options,
    metavar="NAME=VALUE",
    help="An option under the solver's own name. Repeat it for more.",
)
solver = under(
    "Solvers",
    click.option("--subproblem-limit", type=int, metavar="N", help="Stop after N subproblems."),
    click.option("--solver", metavar="NAME", help="A MILP solver that Pyomo knows, such as scip, cbc or gurobi."),
    solver_options,
    click.option("--log", is_flag=True, help="Show each better plan and bound, and any solver's log, on stderr."),
)

_PROBLEM = under(
    "The problem",
    click.option("--allow-unserved/--no-allow-unserved", default=None, help="Let nodes stay outside every group."),
    click.option("--min-rate", type=float, metavar="R", help="No group may run below R."),
    click.option("--reuse/--no-reuse", default=None, help="Let groups share an interface. Default: if there is one."),
    click.option("--weights", metavar="COLUMN", help="The column that says how much each node counts."),
    *rule_options.VALUES,
)
_SIGNALS = under(
    "Signal strengths",
    click.option("--rssi", is_flag=True, default=None, help="Cells are dBm; turn them into 802.11a/g rates."),
    click.option("--rssi-table", metavar="NAME", help="Likewise, with a table such as 802.11ax-20, or your own file."),
    click.option("--repeats", metavar="HOW", help="Combine a node's readings: min, mean, median, max or p10."),
    click.option("--margin", type=float, metavar="DB", help="Lower every signal strength by this, for safety."),
    click.option("--fading/--no-fading", default=None, help="Plan for the noise, so that a coverage holds later too."),
    click.option("--spread", type=float, metavar="DB", help="Likewise, if each reading varies by this. Usually 4."),
    click.option("--not-heard", multiple=True, callback=_numbers, metavar="A,B", help="Values that mean no signal."),
    click.option("--unsigned", is_flag=True, default=None, help="Signal strengths are written without their sign."),
)
_COLUMNS = under(
    "Rows and columns",
    click.option("--columns", multiple=True, callback=names, metavar="A,B", help="The interfaces; WAP* is a pattern."),
    click.option("--ignore", multiple=True, callback=names, metavar="A,B", help="Columns that are not interfaces."),
    click.option("--label-column", multiple=True, metavar="A,B", help="The columns that name the nodes."),
    click.option("--labels/--no-labels", default=None, help="Whether the first column names the nodes."),
    click.option("--long/--wide", default=None, help="Whether rows are node, interface, bandwidth."),
    click.option("--transpose", is_flag=True, default=None, help="The file has one row per interface."),
    click.option("--where", multiple=True, callback=_where, metavar="COLUMN=VALUE", help="Keep only such rows."),
    click.option("--position", multiple=True, callback=names, metavar="X,Y[,FLOOR]", help="The columns for a map."),
    click.option("--ignore-case/--match-case", default=None, help="Whether AB and ab are the same label."),
)
_FILE = under(
    "The file",
    click.option("--header/--no-header", default=None, help="Whether the first row holds names."),
    click.option("--skip-rows", type=int, metavar="N", help="The number of lines above the table."),
    click.option("--last-row", type=int, metavar="N", help="The number of the table's last line."),
    click.option("--skip-bad-rows", is_flag=True, default=None, help="Skip rows that are damaged or hold no reading."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or number."),
    click.option("--delimiter", metavar="C", help="The character between cells, 'tab' or 'space'."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="The encoding of a text file."),
)


def reading(command: Command) -> Command:
    """Add the options of every command that reads a table."""
    for group in (_FILE, _COLUMNS, _SIGNALS, under("Rules", *rule_options.RULES), _PROBLEM):
        command = group(command)
    return command


def reading_arguments(given: dict[str, Any]) -> dict[str, Any]:
    """Turn the `reading` options that were given into arguments of `read`."""
    arguments = {name: value for name, value in given.items() if value is not None}
    rule_options.rule_arguments(arguments)
    if label_columns := arguments.pop("label_column"):
        arguments["labels"] = ",".join(label_columns)
    if "spread" in arguments:
        arguments["fading"] = arguments.pop("spread")
    if "rssi_table" in arguments:
        arguments["rssi"] = signal.rate_table(arguments.pop("rssi_table"))
    return arguments


def input_files(given: dict[str, Any]) -> list[str | None]:
    """Return the files that the `reading` options name."""
    return [given["rssi_table"], given["interface_table"], *given["rule_files"]]


def applied(instance: Instance, given: dict[str, Any]) -> Instance:
    """Apply the `reading` options to an instance that comes from no file."""
    arguments = reading_arguments(given)
    for name in arguments.keys() - _INSTANCE_OPTIONS:
        raise click.UsageError(f"--{name.replace('_', '-')} is for reading a file. Leave it out.")
    return instance.replace(rules=arguments.pop("more_rules", ()), **arguments)
