"""The report's plots, each as an SVG data address."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy import special

from blastrel.pipeline.records import from_record
from blastrel.pipeline.report.verdict import extent
from blastrel.pipeline.store import Record
from blastrel.pipeline.study.schema import Study
from blastrel.reliability.result import reliability_index

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "blastrel",
    "text.parse_math": False,  # a user's name may hold dollar signs
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
# Okabe and Ito's colours, each with its own dashes and marker, so that colour is never the only signal.
_SERIES = (
    ("#0072B2", "-", "o"),
    ("#D55E00", "--", "s"),
    ("#009E73", "-.", "^"),
    ("#CC79A7", ":", "D"),
    ("#666666", "-", "v"),
)
_MARKS = {"pass": ("#00704a", "o"), "fail": ("#b3261e", "X"), "inconclusive": ("#9a6700", "D")}
_LONGEST_LABEL = 28
_MOST_LABELS = 40
_DEPTH_AXIS = np.array([-0.4, -0.25])  # where a metre of z is drawn


@contextmanager
def style() -> Iterator[None]:
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        yield


def _address(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None}
    )
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def _label(name: str) -> str:
    short = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
    return f" {short}" if short.startswith("_") else short  # a legend would hide it


def yearly_indices(summary: Record) -> str:
    rows = [(_label(name), one) for name, one in summary["scenarios"].items() if "annual" in one]
    rows += [("All together", summary)] if len(rows) > 1 else []
    figure = Figure(figsize=(8, 0.9 + 0.27 * len(rows)), layout="constrained")
    axes, target = figure.subplots(), summary["target"]["beta"]
    for position, (_, one) in enumerate(rows):
        annual = from_record(one["annual"])
        colour, marker = _MARKS.get(one["verdict"], ("#444444", "s"))
        ends = np.clip([reliability_index(pf) for pf in (annual.pf, *extent(annual))], 0, target + 4)
        axes.plot(ends[1:], [position] * 2, color=colour, linewidth=2)
        axes.plot(
            ends[0],
            position,
            ">" if ends[0] == target + 4 or annual.status == "bound" else marker,
            color=colour,
        )
    axes.axvline(target, color="black", linestyle="--", linewidth=1)
    axes.set_yticks(range(len(rows)), [label for label, _ in rows])
    axes.set(
        xlabel=f"Yearly reliability index β (dashed: the target, {target})", ylim=(len(rows) - 0.5, -0.5)
    )
    axes.grid(axis="y", color="#e5e5e5")
    return _address(figure)


def structure(study: Study) -> str:
    assert study.structure is not None
    nodes = {name: np.array(study.structure.coordinates(name)) for name in study.structure.nodes}
    if study.structure.dimension == 3:
        nodes = {name: place[:2] + place[2] * _DEPTH_AXIS for name, place in nodes.items()}
    labelled = len(study.structure.members) <= _MOST_LABELS
    width, height = np.ptp(list(nodes.values()), axis=0) + 1
    figure = Figure(figsize=(8, float(np.clip(7 * height / width + 0.8, 2, 5))), layout="constrained")
    axes, exposed = figure.subplots(), {component.member for component in study.components.values()}
    for name, member in study.structure.members.items():
        start, end = (nodes[node] for node in member.nodes)
        colour, thickness = ("#D55E00", 4.0) if name in exposed else ("#444444", 1.5)
        axes.plot(*np.transpose([start, end]), color=colour, linewidth=thickness, solid_capstyle="butt")
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        if labelled:
            axes.annotate(
                xy=tuple(0.58 * start + 0.42 * end),
                text=_label(name),
                fontsize=7,
                ha="center",
                va="center",
                bbox=box,
            )
    for name, held in study.structure.supports.items():
        axes.plot(
            *nodes[name],
            "s" if "rz" in held else "^" if {"x", "y"} <= set(held) else "o",
            color="black",
            markersize=8,
        )
    for name, place in nodes.items() if labelled else ():
        axes.annotate(
            _label(name), tuple(place), xytext=(5, 4), textcoords="offset points", fontsize=7, color="#0072B2"
        )
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.margins(0.06, 0.1)
    axes.set_aspect("equal", adjustable="datalim")
    return _address(figure)


def scenario_panels(stages: dict[str, Record]) -> str:
    """Pressure and deflection histories, capacities, and the surrogate's parity plot."""
    figure = Figure(figsize=(8, 5.8))
    figure.subplots_adjust(left=0.09, right=0.98, bottom=0.08, top=0.86, hspace=0.42, wspace=0.26)
    pressure, deflection, capacity, parity = figure.subplots(2, 2).flat
    for name, (colour, dashes, marker) in zip(stages["load"], cycle(_SERIES)):
        load, response = stages["load"][name]["history"], stages["response"][name]
        line = {"color": colour, "linestyle": dashes}
        pressure.plot(1e3 * load["time"], load["pressure"] / 1e3, label=_label(name), **line)
        deflection.plot(1e3 * response["history"]["time"], 1e3 * response["history"]["deflection"], **line)
        deflection.axhline(1e3 * response["parameters"]["limit_deflection"], linewidth=0.6, **line)
        _capacity(capacity, stages["resistance"][name], colour, dashes, marker)
    pressure.set(title="Pressure on the face", xlabel="Time after arrival (ms)", ylabel="Pressure (kPa)")
    deflection.set(
        title="Response (thin lines: limits)", xlabel="Time after arrival (ms)", ylabel="Deflection (mm)"
    )
    capacity.set(title="Capacity (grey: median charge)", xlabel="TNT mass (kg)", xscale="log", ylim=(-6.5, 3))
    capacity.set_ylabel("P(failure | mass)")
    capacity.set_yticks(
        special.ndtri([1e-9, 1e-6, 1e-3, 0.1, 0.5, 0.99]), ["1e-9", "1e-6", "0.001", "0.1", "0.5", "0.99"]
    )
    capacity.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=6))
    capacity.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    capacity.xaxis.set_minor_formatter(NullFormatter())
    if held_out := stages["surrogate"].get("held_out"):
        _parity(parity, held_out["true"], held_out["predicted"])
    else:
        parity.remove()
    figure.legend(loc="upper center", ncols=4)
    return _address(figure)


def _capacity(axes: Axes, result: Record, colour: str, dashes: str, marker: str) -> None:
    if "samples" not in result:  # the study chose another control variable than the mass
        return
    masses, positions = result["samples"]["capacity"], result["samples"]["probability"]
    shown = np.isfinite(masses) & (masses > 0) & (positions > 1e-10) & (positions < 0.99)
    masses, z = masses[shown], special.ndtri(positions[shown])
    sparse = np.unique(np.round(3 * z), return_index=True)[1]
    axes.plot(masses[sparse], z[sparse], marker, color=colour, markersize=3, markerfacecolor="none")
    if len(z) and (curves := result.get("curves")):
        within = (curves["z"] >= z.min()) & (curves["z"] <= z.max())
        axes.plot(
            curves["ensemble"][within], curves["z"][within], color=colour, linestyle=dashes, linewidth=1
        )
    axes.axvline(result["charge"]["median"], color="#999999", linewidth=1)


def _parity(axes: Axes, true: np.ndarray, predicted: np.ndarray) -> None:
    low, high = np.quantile(true, [0.02, 0.98])
    axes.axline((0, 0), slope=1, color="#999999", linewidth=1)
    axes.plot(true, predicted, ".", color="#0072B2", markersize=3)
    axes.set(
        title="Surrogate on held-out samples",
        xlabel="True margin (failure below 0)",
        ylabel="Network's margin",
    )
    axes.set(xlim=(low - 0.05, high + 0.05), ylim=(low - 0.05, high + 0.05))
