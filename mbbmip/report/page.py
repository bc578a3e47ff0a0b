"""One self-contained page without scripts, for a colleague who has not seen the tool."""

import base64
import io
import warnings
from collections.abc import Hashable
from fractions import Fraction
from html import escape
from importlib.util import find_spec

from mbbmip._util.atomic import FilePath, require_suffix, require_writable, write_text
from mbbmip._util.decimals import plain
from mbbmip._util.errors import counted, listing
from mbbmip._util.text import html_table, percent, printable, share_text
from mbbmip.api.explaining import explain
from mbbmip.data.evaluation import evaluate, positions
from mbbmip.data.instance import Instance
from mbbmip.data.result import Result, Status
from mbbmip.data.rule_checks import total_weight
from mbbmip.data.solution import Solution, receive_nothing

_MOST_LISTED = 20_000  # nodes of one group
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc }
h3 { font-size: 1rem }
img { max-width: 100% }
table { border-collapse: collapse; margin: .5rem 0 }
th { text-align: left; border-bottom: 2px solid #999 }
td, th { padding: .25rem 1.2rem .25rem 0; vertical-align: top; overflow-wrap: anywhere }
td { border-bottom: 1px solid #e4e4e4 }
.facts { display: flex; flex-wrap: wrap; gap: .8rem }
.facts div { background: #eef4f8; padding: .6rem 1rem; border-radius: 6px }
.facts b { display: block; font-size: 1.4rem }
.bar { background: #0072b2; height: .8rem; min-width: 1px }
summary { cursor: pointer }
details p { margin: .3rem 0 .8rem 1.1rem; overflow-wrap: anywhere }
footer { margin-top: 3rem; color: #666 }
"""


def write_report(
    instance: Instance, result: Result, path: FilePath, time_limit: float | None = 30, threads: int | None = None
) -> None:
    """Write a result as one HTML page: the settings, who gets what, the rules, the proof status and the plots.

    The page includes what `explain` says, within this time limit. The plots need the extra `plot`.
    """
    require_suffix(path, "the report", (".html", ".htm"))
    require_writable(path)
    size = f"{counted(len(instance.nodes), 'node')} over {counted(len(instance.interfaces), 'interface')}"
    parts = [
        "<h1>Broadcast plan</h1>",
        _paragraph(
            f"One source sends the same stream to {size}, with at most {counted(instance.k, 'transmission')}. Each "
            f"transmission runs at the rate of the slowest "
            "node that takes it. The total adds up what all nodes receive. Rates are in the unit of the survey."
        ),
    ]
    if result.solution is None:
        parts += ["<h2>There is no plan</h2>", _paragraph(result.message), *_rules(instance, None)]
    else:
        solution = evaluate(instance, result)
        parts += [_facts(result, solution), _paragraph(_proof(result)), *_settings(solution), *_plots(instance, result)]
        parts += [*_spread(instance, solution), *_rules(instance, solution), *_members(solution)]
        parts += [
            "<h2>What would change it</h2>",
            explain(instance, result, 0 if result.interrupted else time_limit, threads)._repr_html_(),
        ]
    made = (
        f"Made by mbbmip {result.provenance.get('mbbmip', '')}, with method {result.method}, in {result.seconds:.2f} s."
    )
    write_text(
        path,
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Broadcast plan</title>\n<style>{_STYLE}</style>\n"
        + "\n".join(parts)
        + f"\n<footer>{_text(made)}</footer>\n</html>\n",
    )


def _facts(result: Result, solution: Solution) -> str:
    facts = {
        "total" if solution.bandwidth == solution.objective else "total utility": f"{solution.objective:,.10g}",
        **({} if solution.bandwidth == solution.objective else {"plain bandwidth": f"{solution.bandwidth:,.10g}"}),
        "served": share_text(solution.share_served),
        "lowest rate": plain(solution.lowest_rate),
        "status": str(result.status),
    }
    return f'<div class="facts">{"".join(f"<div><b>{value}</b>{name}</div>" for name, value in facts.items())}</div>'


def _proof(result: Result) -> str:
    goal = f" The goal {result.goal} came first, and its value is {plain(result.first)}." if result.goal else ""
    if result.status == Status.OPTIMAL:
        return f"This plan is proven optimal: no other one within the rules has a higher total.{goal}"
    bound = f"No plan has a total above {plain(result.bound)}, so this one is at most {percent(result.gap)} short."
    return f"This plan is not proven optimal. {result.message} {bound}{goal}"


def _settings(solution: Solution) -> list[str]:
    rows = [
        (number, g.interface, plain(g.rate), f"{len(g.nodes):,}")
        for number, g in enumerate(solution.groups, 1)
        if g.rate
    ]
    return [
        "<h2>Settings to configure</h2>",
        _paragraph("Send the stream on each of these interfaces, at this fixed rate."),
        html_table(("group", "interface", "rate", "nodes"), rows),
    ]


def _plots(instance: Instance, result: Result) -> list[str]:
    if find_spec("matplotlib") is None:
        warnings.warn(
            "The report has no plots, as matplotlib is not installed. Run: pip install matplotlib", stacklevel=3
        )
        return []
    from mbbmip.report import plots

    figures = {"A map of the rate that each node receives": plots.map_figure} if instance.positions else {}
    figures["What each node receives, against the best that it could"] = plots.plan_figure
    images = []
    for caption, draw in figures.items():
        picture = io.BytesIO()
        plots.render(draw(instance, result), picture)
        images.append(
            f'<h2>{caption}</h2><img alt="{caption}" '
            f'src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}">'
        )
    return images


def _spread(instance: Instance, solution: Solution) -> list[str]:
    row, members = positions(instance.nodes), dict[float, list[Hashable]]()
    for rate, nodes in [*((g.rate, g.nodes) for g in solution.groups if g.rate), (0, receive_nothing(solution))]:
        members.setdefault(rate, []).extend(nodes)
    whole, so_far, lines = total_weight(instance.weights, exactly=False), Fraction(0), []
    for rate, nodes_at in members.items():
        share = total_weight(instance.weights[[row[node] for node in nodes_at]], exactly=False) / whole
        so_far += share
        cells = (
            plain(rate) if rate else "nothing",
            f"{len(nodes_at):,}",
            share_text(float(share)),
            share_text(float(so_far)) if rate else "",
        )
        bar = f'<td><div class="bar" style="width: {20 * float(share):.2f}rem"></div></td>'
        lines += [f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}{bar}</tr>"] * bool(nodes_at)
    header = "".join(
        f"<th>{name}</th>" for name in ("rate", "nodes", "share of the weight", "at this rate or more", "")
    )
    return ["<h2>The spread of rates</h2>", f"<table><tr>{header}</tr>{''.join(lines)}</table>"]


def _rules(instance: Instance, solution: Solution | None) -> list[str]:
    rows = [("transmissions", f"at most {instance.k}" + ", which may share an interface" * instance.reuse)]
    if instance.rates:
        rows.append(("rates", f"only {listing(list(map(plain, instance.rates)), 30)}"))
    if instance.utility:
        steps = instance.utility
        rows.append(
            (
                "worth of a rate",
                "ln(1 + rate)" if isinstance(steps, str) else listing([f"{v} from {r}" for r, v in steps.items()], 30),
            )
        )
    if getattr(instance.min_rate, "ndim", 0) or instance.min_rate:
        rows.append(
            ("minimum rate", "each node's own" if getattr(instance.min_rate, "ndim", 0) else plain(instance.min_rate))
        )
    rows += (
        [(use.rule, use.words) for use in solution.rule_use]
        if solution
        else [(str(rule), "") for rule in instance.rules]
    )
    return ["<h2>The rules</h2>", html_table(("rule", "in this plan"), rows)]


def _members(solution: Solution) -> list[str]:
    lists = [
        (f"Group {n}: {g.interface} at {plain(g.rate)}", g.nodes) for n, g in enumerate(solution.groups, 1) if g.rate
    ]
    lists += [("Receive nothing", nothing)] if (nothing := receive_nothing(solution)) else []
    opened = " open" if sum(len(nodes) for _, nodes in lists) <= 100 else ""
    return ["<h2>Who gets what</h2>"] + [
        f"<details{opened}><summary>{_text(title)} "
        f"({counted(len(nodes), 'node')})</summary>{_paragraph(listing(nodes, _MOST_LISTED))}</details>"
        for title, nodes in lists
    ]


def _paragraph(text: str) -> str:
    return f"<p>{_text(text)}</p>"


def _text(text: str) -> str:
    return escape(printable(text))
