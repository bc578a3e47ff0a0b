"""Pictures of a plan, a sweep and a comparison. Importing this needs matplotlib."""

import re
import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mbbmip._util.atomic import FilePath, replacing
from mbbmip._util.decimals import plain
from mbbmip._util.errors import InputError, counted
from mbbmip._util.text import percent, printable
from mbbmip.data.comparison import Comparison, Study, study_rows
from mbbmip.data.instance import Instance, site_of
from mbbmip.data.result import Result, Status
from mbbmip.data.solution import node_rows, receive_nothing
from mbbmip.data.sweep import Sweep, sweep_rows

# Okabe and Ito's colours, which colour-blind readers can tell apart, and three more.
_COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
    "#332288",
    "#882255",
    "#999933",
)
_BLUE, _ORANGE, _GREY = _COLOURS[0], _COLOURS[1], "#D4D4D4"
_RAMP = colormaps["viridis"]
_MOST_FLOORS = 30
_MOST_NAMED = 40  # A plot labels at most this many nodes.
_MOST_STEPS = 2000  # That is more than the picture has pixels.
_LONGEST_LABEL = 24
_VARIED = {
    "k": "number of transmissions (K)",
    "coverage": "coverage",
    "min_rate": "minimum rate",
    "budget": "budget",
    "charge": "charge",
}


def plan_figure(instance: Instance, result: Result) -> Figure:
    """Show what each node receives, group by group, against the best that it could."""
    assert result.solution is not None
    figure, (axes,) = _figure(1)
    row, fastest = site_of(instance).nodes.position, site_of(instance).table.fastest()
    groups = [group for group in result.solution.groups if group.rate]
    parts = [(f"{_text(g.interface)} at {g.rate:g}", g.rate, g.nodes) for g in groups]
    # Beyond ten groups nobody can tell the colours apart, so they then run from the fastest group to the slowest.
    colours: list[Any] = list(
        _COLOURS[: len(parts)] if len(parts) <= len(_COLOURS) else _RAMP.resampled(len(parts))(range(len(parts)))[::-1]
    )
    if nothing := receive_nothing(result.solution):
        parts.append(("receive nothing", 0, nothing))
        colours.append("black")
    named, start, order, legend = len(row) <= _MOST_NAMED, 0, [], []
    for (name, rate, nodes), colour in zip(parts, colours, strict=True):
        rows = np.array([row[node] for node in nodes])
        rows, end = rows[np.argsort(-fastest[rows], kind="stable")], start + len(rows)
        if named:
            could = axes.bar(np.arange(start, end) + 0.5, fastest[rows], color=_GREY)
            gets = axes.bar(np.arange(start, end) + 0.5, rate, color=colour)
            order += [_text(instance.nodes[j]) for j in rows]
        else:
            shown = np.arange(0, len(rows), max(1, len(row) // _MOST_STEPS))
            could = axes.stairs(fastest[rows[shown]], np.append(start + shown, end), color=_GREY, fill=True)
            gets = axes.stairs([rate], [start, end], color=colour, fill=True)
        if rate == 0:  # A bar of no height would not show.
            axes.hlines(0, start + 0.1, end - 0.1, colour, linewidth=4, clip_on=False, zorder=3)
        legend.append((gets, f"{name} ({counted(len(rows), 'node')})"))
        start = end
    title = None
    if len(groups) > len(_COLOURS):
        title = f"{len(groups)} groups, among them"
        legend = [legend[place] for place in np.linspace(0, len(groups) - 1, 8).round().astype(int)] + legend[
            len(groups) :
        ]
    handles, names = zip(*legend, (could, "the node's best bandwidth"), strict=True)
    figure.legend(handles, names, loc="outside right upper", frameon=False, title=title)

    if named:
        slanted = sum(map(len, order)) > 55
        axes.set_xticks(np.arange(len(order)) + 0.5, order, rotation=90 if slanted else 0)
    else:
        axes.set(xlabel="nodes, by group", xlim=(0, len(row)))
        # A few very fast nodes would flatten all the rest.
        top = 1.1 * max(np.quantile(fastest, 0.99), parts[0][1])
        if 0 < top < fastest.max():
            axes.set(ylim=(0, top), xlabel=f"nodes, by group (the scale cuts off a few, at up to {fastest.max():g})")
    proof = "optimal" if result.status == Status.OPTIMAL else f"gap {percent(result.gap)}"
    proof += f", after the goal {result.goal}" if result.goal else ""
    axes.set(ylabel=_rate_label(instance), title=f"Total {plain(result.objective)} with K = {result.k} ({proof})")
    return figure


def map_figure(instance: Instance, result: Result) -> Figure:
    """Show each node at its position, coloured by the rate that it receives, with a panel for each floor."""
    assert result.solution is not None
    assert instance.positions is not None
    (x, y, floor), rates = instance.positions, np.array([rate for *_, rate in node_rows(result.solution)], float)
    floors = np.array(floor or [""] * len(x))
    names = sorted(
        set(floor or [""]),
        key=lambda name: (float(str(name)) if re.fullmatch(r"-?\d+(\.\d+)?", str(name)) else np.inf, str(name)),
    )
    if len(names) > _MOST_FLOORS:
        raise InputError(
            f"A map has at most {_MOST_FLOORS} floors, and that column has {len(names):,} values. Check --position."
        )
    across = min(len(names), 3 if len(names) != 4 else 2)
    down = -(-len(names) // across)
    figure = Figure(figsize=(9, 1 + 4.2 * down / max(1, across - 1.3)), layout="constrained")
    panels = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel()
    size, scale = float(np.clip(12_000 * len(names) / across**2 / len(x), 5, 130)), Normalize(0, rates.max() or 1)
    for axes, name in zip(panels, names, strict=False):
        served, deaf = (floors == name) & (rates > 0), (floors == name) & (rates == 0)
        many = len(x) > _MOST_STEPS
        axes.scatter(x[served], y[served], size, rates[served], cmap=_RAMP, norm=scale, linewidths=0, rasterized=many)
        cross = axes.scatter(
            x[deaf], y[deaf], 0.6 * size, _COLOURS[5], "x", linewidths=0.7 + size / 100, rasterized=many
        )
        for j in np.flatnonzero(floors == name).tolist() if len(x) <= _MOST_NAMED else ():
            axes.annotate(
                _text(instance.nodes[j]), (x[j], y[j]), (0, 8), textcoords="offset points", ha="center", size=8
            )
        axes.set(
            title=f"floor {_text(name)}" if floor else "",
            aspect="equal" if np.ptp(x) < 20 * np.ptp(y) < 400 * np.ptp(x) else "auto",
        )
        axes.margins(0.1)
        axes.tick_params(labelsize=7)
        axes.ticklabel_format(useOffset=False, style="plain")
    for axes in panels[len(names) :]:
        axes.set_visible(False)
    figure.colorbar(ScalarMappable(scale, _RAMP), ax=list(panels), label=_rate_label(instance), shrink=0.8)
    if not rates.all():
        figure.legend(
            [cross],
            [f"receives nothing ({counted(int((rates == 0).sum()), 'node')})"],
            loc="outside lower center",
            frameon=False,
        )
    figure.suptitle(f"Total {plain(result.objective)} with K = {result.k}")
    return figure


def sweep_figure(results: Sweep) -> Figure:
    """Show the total against what was varied, and below it who is served."""
    figure = Figure(figsize=(9, 6), layout="constrained")
    top, served, lowest = figure.subplots(3, 1, sharex=True, height_ratios=(3, 1, 1))
    rows = sweep_rows(results)
    values, style = [row.value for row in rows], "o-" if len(rows) <= 50 else "-"
    totals, bounds = (np.array(column, float) for column in ([r.objective for r in rows], [r.bound for r in rows]))
    top.axhline(results.ceiling, color="grey", linestyle="--", label="every node at its best")
    if np.any(bounds > totals):
        top.vlines(values, totals, bounds, _ORANGE, linewidth=3, label="unproven: up to the bound")
    top.plot(values, totals, style, color=_BLUE, label="best plan")
    for row in rows if len(rows) <= 16 else ():
        note = row.status if row.share is None else f"{row.share:.0%}"
        top.annotate(note, (row.value, row.objective or 0), (0, 7), textcoords="offset points", ha="center")
    served.plot(values, 100 * np.array([row.served for row in rows], float), style, color=_COLOURS[2], clip_on=False)
    lowest.plot(values, np.array([row.lowest_rate for row in rows], float), style, color=_COLOURS[3], clip_on=False)
    name, room = _VARIED[results.varied], 0.5 if results.varied == "k" else (values[-1] - values[0]) / 15 or 0.5
    top.set(
        ylabel="total",
        ylim=(np.nanmin([0, *totals]), 1.1 * results.ceiling or 1),
        title=f"The best plan against the {name}",
    )
    served.set(ylabel="served (%)", ylim=(0, 100))
    lowest.set(ylabel="lowest rate", xlabel=name, xlim=(values[0] - room, values[-1] + room), ylim=(0, None))
    lowest.xaxis.set_major_locator(MaxNLocator(integer=results.varied == "k", min_n_ticks=1))
    for axes in (top, served, lowest):
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def comparison_figure(comparison: Comparison) -> Figure:
    """Show each method's time, and its plan and bounds."""
    figure, (times, values) = _figure(2)
    names, entries = list(comparison.entries), comparison.entries.values()
    results = [entry.result for entry in entries]
    proven = [result.status in (Status.OPTIMAL, Status.INFEASIBLE) for result in results]
    bars = times.barh(names, [r.seconds for r in results], color=[_BLUE if p else _GREY for p in proven], log=True)
    times.bar_label(bars, [f"{result.seconds:.2g}" for result in results], padding=3)
    times.set(xlabel="seconds (grey: not proven)", title="Time")
    times.margins(x=0.2)
    times.invert_yaxis()
    for label, marker, colour, points in (
        ("LP bound", "d", "grey", [entry.lp_bound for entry in entries]),
        ("proven bound", "|", _ORANGE, [result.bound for result in results]),
        ("plan", "o", _BLUE, [result.objective for result in results]),
    ):
        style = {"markersize": 16, "markeredgewidth": 3} if marker == "|" else {}
        values.plot(np.array(points, float), range(len(names)), marker, color=colour, label=label, **style)
    values.xaxis.set_major_locator(MaxNLocator(4))
    values.ticklabel_format(axis="x", useOffset=False)
    values.set(xlabel="total bandwidth", title="Plans and bounds")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def profile_figure(study: Study) -> Figure:
    """Show Dolan and Moré's performance profile: the share of instances proven within a factor of the fastest."""
    figure, (axes,) = _figure(1)
    rows = study_rows(study)
    proofs = [row for row in rows if row.status in (Status.OPTIMAL, Status.INFEASIBLE)]
    fastest = {row.instance: row.seconds for row in sorted(proofs, key=lambda row: -row.seconds)}
    ratios = {row.method: list[float]() for row in rows}
    for row in proofs:
        ratios[row.method].append(row.seconds / fastest[row.instance])
    end = 2 * max((ratio for own in ratios.values() for ratio in own), default=1)
    for number, (method, own) in enumerate(ratios.items()):
        shares = np.append(np.arange(len(own) + 1), len(own)) / len(study)
        colour, dashes = _COLOURS[number % len(_COLOURS)], "-" if number < len(_COLOURS) else "--"
        axes.step([1, *sorted(own), end], shares, dashes, where="post", color=colour, label=_text(method))
    axes.set(xscale="log", xlim=(1, end), ylim=(0, 1.03), title="Performance profile")
    axes.set(xlabel="time, as a multiple of the fastest method's", ylabel="share of instances proven")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def save(figure: Figure, path: FilePath) -> None:
    """Write a figure in the format that the path's suffix names."""
    with replacing(path) as temporary:
        render(figure, temporary)


def render(figure: Figure, target: Path | BinaryIO) -> None:
    """Draw a figure into a file, or as PNG into a stream."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(target, dpi=130)
    if any("Glyph" in str(warning.message) for warning in caught):
        warnings.warn(
            "The plot's font lacks some letters of the labels. Set font.family in matplotlibrc.", stacklevel=2
        )


def _rate_label(instance: Instance) -> str:
    return f"rate received ({_text(instance.unit)})" if instance.unit else "rate received"


def _figure(panels: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, 4), layout="constrained")
    (row,) = figure.subplots(1, panels, sharey=True, squeeze=False)
    for axes in row:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, row


def _text(label: Hashable) -> str:
    """Shorten a label, and keep matplotlib from typesetting what is between dollar signs."""
    text = printable(label)
    short = text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}\N{HORIZONTAL ELLIPSIS}"
    return short.replace("$", r"\$")
