"""One self-contained page without scripts, for a colleague who has not seen the tool. `page.html` is its template."""

import base64
import io
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from mbbmip._util.atomic import FilePath, require_suffix, require_writable, write_text
from mbbmip._util.decimals import plain
from mbbmip._util.errors import counted, listing
from mbbmip._util.notices import warn
from mbbmip._util.text import percent, printable, share_text
from mbbmip.api.explaining import explain
from mbbmip.data.changes import in_words
from mbbmip.data.evaluation import evaluate
from mbbmip.data.instance import Instance, site_of
from mbbmip.data.meaning import meaning_of_total
from mbbmip.data.result import Result
from mbbmip.data.solution import Solution, receive_nothing


def write_report(
    instance: Instance, result: Result, path: FilePath, time_limit: float | None = 30, threads: int | None = None
) -> None:
    """Write a result as one HTML page: the settings, who gets what, the rules, the proof status and the plots.

    The page includes what `explain` says, within this time limit. The plots need the extra `plot`.
    """
    import jinja2
    from markupsafe import Markup

    require_suffix(path, "the report", (".html", ".htm"))
    require_writable(path)
    result = replace(result, unit=instance.unit, meaning=meaning_of_total(instance))
    solution = result.solution and evaluate(instance, result)
    parts: dict[str, Any] = {"instance": instance, "result": result, "solution": solution}
    if solution:
        explanation = explain(instance, result, 0 if result.interrupted else time_limit, threads)
        parts |= _about_the_plan(instance, result, solution) | {"explanation": Markup(explanation._repr_html_())}
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("mbbmip", "report"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    wording = {function.__name__: function for function in (counted, listing, percent, plain, share_text)}
    write_text(
        path, templates.get_template("page.html").render(rules=_rules(instance, result, solution), **parts, **wording)
    )


def _about_the_plan(instance: Instance, result: Result, solution: Solution) -> dict[str, Any]:
    groups = [(number, group) for number, group in enumerate(solution.groups, 1) if group.rate]
    members = [(f"Group {number}: {g.interface} at {plain(g.rate)}", g.nodes) for number, g in groups]
    if nothing := receive_nothing(solution):
        members.append(("Receive nothing", nothing))
    facts = {"total utility" if instance.utility else "total": f"{solution.objective:,.10g}"}
    if solution.bandwidth != solution.objective:
        facts["plain bandwidth"] = f"{solution.bandwidth:,.10g}"
    facts |= {"served": share_text(solution.share_served), "lowest rate": _with_unit(solution.lowest_rate, instance)}
    return {
        "facts": facts | {"status": str(result.status)},
        "settings": [(number, g.interface, _with_unit(g.rate, instance), f"{len(g.nodes):,}") for number, g in groups],
        "pictures": dict(_pictures(instance, result)),
        "spread": list(_spread(instance, solution)),
        "members": members,
        "changes": None if result.changes is None else list(in_words(result.changes)),
    }


def _with_unit(rate: float | None, instance: Instance) -> str:
    return f"{plain(rate)} {instance.unit}" if rate and instance.unit else plain(rate)


def _pictures(instance: Instance, result: Result) -> Iterator[tuple[str, str]]:
    """Yield each plot's caption, and its PNG in base 64."""
    if find_spec("matplotlib") is None:
        warn("The report has no plots, as matplotlib is not installed. Run: pip install matplotlib")
        return
    from mbbmip.report import plots

    figures = {"A map of the rate that each node receives": plots.map_figure} if instance.positions else {}
    figures["What each node receives, against the best that it could"] = plots.plan_figure
    for caption, draw in figures.items():
        picture = io.BytesIO()
        plots.render(draw(instance, result), picture)
        yield caption, base64.b64encode(picture.getvalue()).decode()


def _spread(instance: Instance, solution: Solution) -> Iterator[tuple[float, int, float, float]]:
    """Yield each rate, its number of nodes, their share of the weight, and the share at that rate or more."""
    members: dict[float, list[Hashable]] = defaultdict(list)
    for group in solution.groups:
        members[group.rate] += group.nodes
    members[0] += solution.unserved
    whole, so_far = instance.weights.sum(dtype=float), 0.0
    for rate, nodes in members.items():
        if nodes:
            weight = instance.weights[site_of(instance).rows(nodes)].sum(dtype=float)
            so_far += weight
            yield rate, len(nodes), weight / whole, round(so_far / whole, 12)


def _rules(instance: Instance, result: Result, solution: Solution | None) -> list[tuple[str, str]]:
    rows = [("transmissions", f"at most {instance.k}" + ", which may share an interface" * instance.reuse)]
    if result.max_changes is not None:
        rows.append(("changes", f"at most {counted(result.max_changes, 'new interface')}"))
    if result.goal is not None:
        rows.append(("goal, before the total", f"{result.goal}: {plain(result.first)}"))
    if instance.rates:
        rows.append(("rates", f"only {listing(list(map(plain, instance.rates)), 30)}"))
    if isinstance(instance.utility, str):
        rows.append(("worth of a rate", "ln(1 + rate)"))
    elif instance.utility:
        rows.append(("worth of a rate", listing([f"{v} from {rate}" for rate, v in instance.utility.items()], 30)))
    if np.any(instance.min_rate):
        rows.append(("minimum rate", "each node's own" if np.ndim(instance.min_rate) else plain(instance.min_rate)))
    if instance.charges:
        rows.append(("charges", listing([f"{plain(charge)} for {i}" for i, charge in instance.charges.items()], 30)))
    if solution is None:
        return rows + [(str(rule), "") for rule in instance.rules]
    return rows + [(use.rule, use.words) for use in solution.rule_use]
