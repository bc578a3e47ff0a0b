"""One page that needs no network, for a colleague who has not seen the tool. `page.html` is its template."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.arrays import Ints
from mbbmip._util.atomic import FilePath, require_suffix, require_writable, write_text
from mbbmip._util.decimals import plain
from mbbmip._util.errors import InvalidPlanError, counted, listing
from mbbmip._util.text import printable, share_text
from mbbmip.api.explaining import explain
from mbbmip.api.revising import as_sent
from mbbmip.data.changes import in_words
from mbbmip.data.evaluation import evaluate
from mbbmip.data.instance import Instance
from mbbmip.data.meaning import meaning_of_total
from mbbmip.data.provenance import instance_hash
from mbbmip.data.result import Result
from mbbmip.data.solution import Solution
from mbbmip.report import maps
from mbbmip.report.reception import Reception

_DIGITS = 6
_CELLS = 200  # A map has this many cells each way, and shows the worst node of each.


class _Dot(NamedTuple):
    x: float
    y: float
    row: int


def write_report(
    instance: Instance,
    result: Result,
    path: FilePath,
    time_limit: float | None = 30,
    threads: int | None = None,
    *,
    floor_plan: maps.FloorPlans = None,
    extent: Sequence[float] | None = None,
) -> None:
    """Write a result as one HTML page: what to configure, which rules hold, a map, and what each node receives.

    Args:
        instance: The result's own. Given a later survey, the page shows what the plan delivers there as it is sent.
        result: What `solve` returned.
        path: The file to write.
        time_limit: For what `explain` adds to the page.
        threads: For the same.
        floor_plan: A PNG, JPEG or SVG file to put under the map, or one for each floor's name.
        extent: The coordinates of the drawing's left, bottom, right and top edges. Without it, it fits the nodes.
    """
    import jinja2

    require_suffix(path, "the report", (".html", ".htm"))
    require_writable(path)
    drawings = maps.drawings_of(instance, floor_plan)
    result = replace(result, unit=instance.unit, meaning=meaning_of_total(instance))
    parts: dict[str, Any] = {"instance": instance, "result": result, "terms": list(_terms(instance, result))}
    if result.solution:
        own = _own_solution(instance, result)
        is_own = own is not None
        reception = Reception.of(instance, result.solution, as_sent=not is_own)
        parts |= {
            "is_own": is_own,
            "reception": reception,
            "outcome": own or as_sent(instance, result),
            "changes": None if result.changes is None else list(in_words(result.changes)),
            "zones": _zones(instance),
            "floors": maps.floors_of(instance),
            "frame": instance.positions and maps.frame_of(instance, extent),
            "explained": explain(instance, result, 0 if result.interrupted else time_limit, threads)
            if is_own
            else None,
        }
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("mbbmip", "report"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
    )
    templates.tests["figure"] = lambda cell: re.fullmatch(r"<?-?[\d,.]+(e.\d+)?%?", str(cell))
    templates.globals |= {"counted": counted, "plain": plain, "share_text": share_text, "maps": maps, "dots": _dots}
    templates.filters["rounded"] = templates.globals["rounded"] = _rounded
    page = templates.get_template("page.html")
    write_text(path, page.render(drawings=drawings, is_fitted=extent is None, today=datetime.date.today(), **parts))


def _own_solution(instance: Instance, result: Result) -> Solution | None:
    """Return the plan as this instance scores it, or None if what the result proves is about another instance."""
    known = result.provenance.get("instance")
    if known and known != instance_hash(instance) and known != instance_hash(instance, of_cells=True):
        return None
    try:
        solution = evaluate(instance, result)
    except InvalidPlanError:
        return None
    return solution if solution == result.solution else None


def _rounded(number: object) -> str:
    """Give a number its thousands, and no more decimals than a reader can use."""
    if not isinstance(number, float) or not number:
        return f"{number:,.0f}" if isinstance(number, int | float) else "-" if number is None else str(number)
    return f"{round(number, max(0, _DIGITS - 1 - int(np.floor(np.log10(abs(number)))))):,}".removesuffix(".0")


def _zones(instance: Instance) -> dict[str, dict[str, Ints]]:
    zones = {name: maps.in_order(own) for name, own in instance.zones.items()}
    floor = instance.positions and instance.positions.floor
    is_new = floor and all(list(own) != list(floor) for own in instance.zones.values())
    return {"floor": maps.floors_of(instance)} | zones if is_new else zones


def _dots(reception: Reception, frame: maps.Frame, rows: Ints) -> list[_Dot]:
    """Return a floor's nodes with the worst last, so that they are drawn on top."""
    assert reception.instance.positions is not None
    x, y, _ = reception.instance.positions
    order = rows[np.lexsort((reception.is_at_risk[rows], reception.rates[rows] == 0))].tolist()
    dots = (_Dot(*frame.place(x[row], y[row]), row) for row in order)
    return list({(round(dot.x * _CELLS / 100), round(dot.y * _CELLS / 100)): dot for dot in dots}.values())


def _terms(instance: Instance, result: Result) -> Iterator[tuple[str, str]]:
    """Yield what the plan was made from, and what it had to keep to beside the rules."""
    if "survey" in instance.origin:
        yield "survey", instance.origin["survey"]
    if instance.readings:
        yield "rate table", instance.rate_table or "the user's own"
        yield "margin", f"{plain(instance.readings.margin)} dB"
    yield "transmissions", f"at most {instance.k}" + ", which may share an interface" * instance.reuse
    if result.max_changes is not None:
        yield "changes", f"at most {counted(result.max_changes, 'new interface')}"
    if result.goal is not None:
        yield "goal, before the total", f"{result.goal}: {_rounded(result.first)}"
    if instance.rates:
        yield "rates", f"only {listing(list(map(plain, instance.rates)), 30)}"
    if instance.utility and not isinstance(instance.utility, str):
        yield "worth of a rate", listing([f"{v} from {rate}" for rate, v in instance.utility.items()], 30)
    if np.any(instance.min_rate):
        yield "minimum rate", "each node's own" if np.ndim(instance.min_rate) else plain(instance.min_rate)
    if instance.charges:
        yield "charges", listing([f"{plain(charge)} for {i}" for i, charge in instance.charges.items()], 30)
