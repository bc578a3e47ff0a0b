"""Pictures of a plan, a sweep and a comparison. Importing this needs matplotlib."""

import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mbbmip._util.atomic import FilePath, replacing
from mbbmip._util.decimals import plain
from mbbmip._util.errors import counted
from mbbmip._util.notices import warn
from mbbmip._util.text import percent, printable
from mbbmip.data.comparison import PROVEN, Comparison, Study, study_rows
from mbbmip.data.instance import Instance, site_of
from mbbmip.data.result import Result, Status
from mbbmip.data.solution import receive_nothing
from mbbmip.data.sweep import Sweep, sweep_rows
from mbbmip.report.maps import COLOURS, MOST_NAMED, colour, floors_of, frame_of, shortened
from mbbmip.report.reception import Reception

_BLUE, _ORANGE, _GREY = COLOURS[0], COLOURS[1], "#D4D4D4"
_RAMP = colormaps["viridis"]
_MOST_STEPS = 2000  # That is more than the picture has pixels.
_REAL_TEXT: Any = {"svg.fonttype": "none"}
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
        COLOURS[: len(parts)] if len(parts) <= len(COLOURS) else _RAMP.resampled(len(parts))(range(len(parts)))[::-1]
    )
    if nothing := receive_nothing(result.solution):
        parts.append(("receive nothing", 0, nothing))
        colours.append("black")
    named, start, order, legend = len(row) <= MOST_NAMED, 0, [], []
    for (name, rate, nodes), shade in zip(parts, colours, strict=True):
        rows = np.array([row[node] for node in nodes])
        rows, end = rows[np.argsort(-fastest[rows], kind="stable")], start + len(rows)
        if named:
            could = axes.bar(np.arange(start, end) + 0.5, fastest[rows], color=_GREY)
            gets = axes.bar(np.arange(start, end) + 0.5, rate, color=shade)
            order += [_text(instance.nodes[j]) for j in rows]
        else:
            shown = np.arange(0, len(rows), max(1, len(row) // _MOST_STEPS))
            could = axes.stairs(fastest[rows[shown]], np.append(start + shown, end), color=_GREY, fill=True)
            gets = axes.stairs([rate], [start, end], color=shade, fill=True)
        if rate == 0:  # A bar of no height would not show.
            axes.hlines(0, start + 0.1, end - 0.1, shade, linewidth=4, clip_on=False, zorder=3)
        legend.append((gets, f"{name} ({counted(len(rows), 'node')})"))
        start = end
    title = None
    if len(groups) > len(COLOURS):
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
    """Show each node at its position in the colour of its transmission, with a panel for each floor."""
    assert result.solution is not None
    assert instance.positions is not None
    reception, floors, frame = Reception.of(instance, result.solution), floors_of(instance), frame_of(instance)
    (x, y, _), across = instance.positions, int(np.ceil(np.sqrt(len(floors))))
    down = -(-len(floors) // across)
    listed = min(len(reception.sent), MOST_NAMED)
    figure = Figure(figsize=(9, 1.2 + 8 * down / across / frame.aspect + listed / 8), layout="constrained")
    size = float(np.clip(12_000 * len(floors) / across**2 / len(x), 5, 130))
    for place, (name, rows) in enumerate(floors.items(), 1):
        axes = figure.add_subplot(down, across, place, box_aspect=1 / frame.aspect, xticks=[], yticks=[])
        axes.set(title=name and f"floor {_text(name)}", xlim=frame[::2], ylim=frame[1::2])
        served, dark = rows[reception.rates[rows] > 0], rows[reception.rates[rows] == 0]
        colours, rings = list(map(colour, reception.group_of[served])), 1.5 * reception.is_at_risk[served]
        many = len(x) > _MOST_STEPS
        axes.scatter(
            x[served], y[served], size, colours, edgecolors="black", linewidths=rings.tolist(), rasterized=many
        )
        axes.scatter(x[dark], y[dark], 0.6 * size, "black", marker="x", linewidths=1, rasterized=many)
        for row in rows.tolist() if len(rows) <= MOST_NAMED else ():
            label = _text(instance.nodes[row])
            axes.annotate(label, (x[row], y[row]), (0, -16), textcoords="offset points", ha="center", size=8)
        for group, row in reception.centres(rows).items() if listed == len(reception.sent) else ():
            axes.annotate(str(group + 1), (x[row], y[row]), (0, 8), textcoords="offset points", ha="center", weight=700)
    marks = [
        Line2D([], [], ls="", marker="o", color=colour(group), label=f"{group + 1}. {_text(interface)} at {rate:g}")
        for group, (interface, rate) in enumerate(reception.sent if listed == len(reception.sent) else ())
    ]
    ring = Line2D([], [], ls="", marker="o", color="black", fillstyle="none", label="at risk of receiving nothing")
    marks += [ring] * bool(reception.forecast) + [Line2D([], [], ls="", marker="x", color="black", label="nothing")]
    figure.legend(handles=marks, loc="outside lower center", ncols=2, frameon=False)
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
    served.plot(values, 100 * np.array([row.served for row in rows], float), style, color=COLOURS[2], clip_on=False)
    lowest.plot(values, np.array([row.lowest_rate for row in rows], float), style, color=COLOURS[3], clip_on=False)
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
    proven = [result.status in PROVEN for result in results]
    bars = times.barh(names, [r.seconds for r in results], color=[_BLUE if p else _GREY for p in proven], log=True)
    times.bar_label(bars, [f"{result.seconds:.2g}" for result in results], padding=3)
    times.set(xlabel="seconds (grey: not proven)", title="Time")
    times.margins(x=0.2)
    times.invert_yaxis()
    for label, marker, shade, points in (
        ("LP bound", "d", "grey", [entry.lp_bound for entry in entries]),
        ("proven bound", "|", _ORANGE, [result.bound for result in results]),
        ("plan", "o", _BLUE, [result.objective for result in results]),
    ):
        style = {"markersize": 16, "markeredgewidth": 3} if marker == "|" else {}
        values.plot(np.array(points, float), range(len(names)), marker, color=shade, label=label, **style)
    values.xaxis.set_major_locator(MaxNLocator(4))
    values.ticklabel_format(axis="x", useOffset=False)
    values.set(xlabel="total bandwidth", title="Plans and bounds")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def profile_figure(study: Study) -> Figure:
    """Show Dolan and Moré's performance profile: the share of instances proven within a factor of the fastest."""
    figure, (axes,) = _figure(1)
    rows = study_rows(study)
    proofs = [row for row in rows if row.status in PROVEN]
    fastest = {row.instance: row.seconds for row in sorted(proofs, key=lambda row: -row.seconds)}
    ratios = {row.method: list[float]() for row in rows}
    for row in proofs:
        ratios[row.method].append(row.seconds / fastest[row.instance])
    end = 2 * max((ratio for own in ratios.values() for ratio in own), default=1)
    for number, (method, own) in enumerate(ratios.items()):
        shares = np.append(np.arange(len(own) + 1), len(own)) / len(study)
        dashes = "-" if number < len(COLOURS) else "--"
        axes.step([1, *sorted(own), end], shares, dashes, where="post", color=colour(number), label=_text(method))
    axes.set(xscale="log", xlim=(1, end), ylim=(0, 1.03), title="Performance profile")
    axes.set(xlabel="time, as a multiple of the fastest method's", ylabel="share of instances proven")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def scaling_figure(study: Study) -> Figure:
    """Show each method's time against the size that varies most."""
    figure, (axes,) = _figure(1)
    size = str(study.summary()[["nodes", "interfaces", "k"]].nunique().idxmax())
    summary = study.summary(by=[size]).sort_values(size, kind="stable")
    for number, (method, own) in enumerate(summary.groupby("method", sort=False)):
        late = own[own["solved"] < own["instances"]]
        axes.plot(own[size], own["seconds"], "o-", color=colour(number), label=_text(method))
        axes.plot(late[size], late["seconds"], "o", color=colour(number), markerfacecolor="white")
    axes.set(xscale="log", yscale="log", xlabel=size, ylabel="seconds (shifted geometric mean)")
    axes.set_xticks(sizes := summary[size].unique(), map("{:,}".format, sizes))
    axes.set_xticks([], minor=True)
    axes.set_title("Time to prove the optimum (hollow: not all were proven)")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def save(figure: Figure, path: FilePath) -> None:
    """Write a figure in the format that the path's suffix names. In SVG, text is left to the viewer's fonts."""
    with replacing(path) as temporary, warnings.catch_warnings(record=True) as caught, rc_context(_REAL_TEXT):
        warnings.simplefilter("always")
        figure.savefig(temporary, dpi=130)
    if Path(path).suffix.lower() != ".svg" and any("Glyph" in str(warning.message) for warning in caught):
        warn("The plot's font lacks some letters of the labels. Save it as SVG, or set font.family in matplotlibrc.")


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
    return shortened(printable(label)).replace("$", r"\$")
