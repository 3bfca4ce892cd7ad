"""Drawings of the structure, its charges and its mechanisms."""

from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from blastrel._arrays import Array
from blastrel.pipeline.report import formatting
from blastrel.pipeline.report.figures.canvas import BLUE, DARK_GREY, FAILURE_RED, GREY, ORANGE, label, sheet
from blastrel.pipeline.results.summary import ScenarioSummary, Summary, SystemSummary
from blastrel.pipeline.results.system import FailureMode
from blastrel.pipeline.study.geometry import frame_of, placement
from blastrel.pipeline.study.schema import Study
from blastrel.pipeline.study.structure_schema import Support

# More labels than these would overlap. In a larger structure only the weakest members are labelled.
_MOST_MEMBERS_ALL_LABELLED = 40
_WEAKEST_LABELLED = 6
_MOST_CHARGES_LABELLED = 8
_MOST_MECHANISMS = 3
_LEAST_SHARE_DRAWN = 0.005  # of pf, for a mechanism
_DEPTH_AXIS = np.array([-0.4, -0.25])  # where a metre towards the reader is drawn
# The ends of the scale of colours.
_LOWEST_BETA = 0.0
_HIGHEST_BETA = 8.0
# The weights on a member's two ends that place its label: off centre, so that those of crossing braces stay apart.
_LABEL_PLACE = (0.62, 0.38)
_LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85}


class _Projection(NamedTuple):
    """The structure on the page, in metres: each node's place, and each member's two ends as rows."""

    nodes: dict[str, Array]
    ends: dict[str, Array]

    def height(self, width: float) -> float:
        """The height in inches of a drawing of this width, within what suits a page."""
        across, up = np.ptp(list(self.nodes.values()), axis=0) + 1
        return float(np.clip(width * up / across, 1.0, 4.6))


def on_the_page(places: Array) -> Array:
    """From right, up and front along the last axis, to the page's two directions."""
    return places[..., :2] + places[..., 2:] * _DEPTH_AXIS


def _project(study: Study) -> _Projection:
    assert study.structure
    frame = frame_of(study)
    nodes = {}
    for name in frame.nodes:
        nodes[name] = on_the_page(frame.view @ frame.position(name))
    ends = {}
    for name, member in study.structure.members.items():
        ends[name] = np.array([nodes[node] for node in member.nodes])
    return _Projection(nodes, ends)


def _draw_supports(axes: Axes, study: Study, projection: _Projection, size: float) -> None:
    assert study.structure
    for name, support in study.structure.supports.items():
        axes.plot(*projection.nodes[name], support_marker(support, study.up), color="black", markersize=size)


def support_marker(support: Support, up: str) -> str:
    """A diamond has a spring, a square is fixed, a triangle is pinned, and a circle is a roller."""
    rotation_in_the_page = "rz" if up == "y" else "ry"
    if support.springs:
        return "D"
    if rotation_in_the_page in support.held:
        return "s"
    if "x" in support.held and up in support.held:
        return "^"
    return "o"


def _draw_charge(axes: Axes, place: tuple[float, float], size: float) -> None:
    axes.plot(*place, "*", color=ORANGE, markersize=size, markeredgecolor="black", markeredgewidth=0.5)


def elevation(study: Study, system: SystemSummary, governing: ScenarioSummary | None) -> Figure:
    """The structure, with each member coloured by its beta.

    An exposed member shows its beta in the governing scenario, and any other that of its first yield.
    """
    projection = _project(study)
    exposed = _betas_under_blast(study, governing) if governing else {}
    betas = {}
    for name in projection.ends:
        first_yield = system.members.get(name, np.inf)
        betas[name] = np.inf if np.isnan(first_yield) else first_yield
    betas |= exposed
    figure = sheet(projection.height(6.3) + 0.9)
    axes = figure.subplots()
    members = LineCollection(
        list(projection.ends.values()),
        array=np.clip(list(betas.values()), _LOWEST_BETA, _HIGHEST_BETA),
        cmap=mpl.colors.ListedColormap(mpl.colormaps["plasma"](np.linspace(0.8, 0, 16))),
        clim=(_LOWEST_BETA, _HIGHEST_BETA),
        linewidths=[5.0 if name in exposed else 2.2 for name in projection.ends],
    )
    axes.add_collection(members)
    figure.colorbar(members, label="β", fraction=0.04, pad=0.02, extend="both")
    _draw_supports(axes, study, projection, size=8)
    _draw_labels(axes, projection, betas)
    means = study.means()
    charges = set()
    for scenario in study.scenarios:
        if scenario.standoff:
            across, up = scenario.at
            charges.add((across.of(means).item(), up.of(means).item()))
    for place in charges:
        _draw_charge(axes, place, size=14)
    axes.set(xlabel="x (m)", ylabel=f"{study.up} (m)")
    axes.margins(0.06, 0.1)
    axes.set_aspect("equal", adjustable="datalim")
    return figure


def _betas_under_blast(study: Study, scenario: ScenarioSummary) -> dict[str, float]:
    """For each exposed member, the beta of its weakest component."""
    betas: dict[str, float] = {}
    for name, component in study.components.items():
        beta = scenario.components[name].failure.headline.beta
        for member in placement(study, component).members:
            betas[member] = min(betas.get(member, np.inf), beta)
    return betas


def _draw_labels(axes: Axes, projection: _Projection, betas: dict[str, float]) -> None:
    has_room = len(projection.ends) <= _MOST_MEMBERS_ALL_LABELLED
    weakest_first = sorted(betas, key=lambda name: betas[name])
    labelled = weakest_first if has_room else weakest_first[:_WEAKEST_LABELLED]
    for name in labelled:
        is_off_the_scale = betas[name] > _HIGHEST_BETA
        beta = f"> {_HIGHEST_BETA:g}" if is_off_the_scale else formatting.index(betas[name], decimals=1)
        place = tuple(_LABEL_PLACE @ projection.ends[name])
        axes.annotate(
            f"{label(name)}\nβ {beta}", place, fontsize=7, ha="center", va="center", bbox=_LABEL_BOX
        )
    if has_room:
        for name, node in projection.nodes.items():
            axes.annotate(
                label(name), tuple(node), xytext=(5, 4), textcoords="offset points", fontsize=7, color=GREY
            )


def plan(study: Study, summary: Summary) -> Figure | None:
    """The structure and the charges, seen from above. There is none unless the study has both."""
    charges = _charges_by_place(study)
    if not (charges and study.structure):
        return None
    figure = sheet(3.0)
    axes = figure.subplots()
    frame = frame_of(study)
    exposed: set[str] = set()
    for component in study.components.values():
        exposed.update(placement(study, component).members)
    for name, member in study.structure.members.items():
        across, _, in_front = np.transpose([frame.view @ frame.position(node) for node in member.nodes])
        if name in exposed:
            axes.plot(across, in_front, "s-", color=BLUE, zorder=3)
        else:
            axes.plot(across, in_front, "-", color=GREY, zorder=2)
    for place, names in charges.items():
        _draw_charge(axes, place, size=13)
        if len(charges) <= _MOST_CHARGES_LABELLED:
            _label_charge(axes, place, names, summary)
    axes.set(xlabel="x (m)", ylabel="Distance in front (m)")
    axes.margins(0.1, 0.12)
    axes.invert_yaxis()
    return figure


def _charges_by_place(study: Study) -> dict[tuple[float, float], list[str]]:
    """The scenarios' names, by their charge's x and standoff at the variables' means."""
    means = study.means()
    names_at: dict[tuple[float, float], list[str]] = {}
    for scenario in study.scenarios:
        if scenario.standoff:
            place = (scenario.at[0].of(means).item(), scenario.standoff.of(means).item())
            names_at.setdefault(place, []).append(scenario.name)
    return names_at


def _label_charge(axes: Axes, place: tuple[float, float], names: list[str], summary: Summary) -> None:
    verdicts = [summary.scenarios[name].verdict for name in names]
    failing = verdicts.count("fail")
    text = f"{len(names)} scenarios, {failing} failing"
    if len(names) == 1:
        text = f"{label(names[0])}: {verdicts[0]}"
    colour = FAILURE_RED if failing else "black"
    axes.annotate(text, place, xytext=(10, -3), textcoords="offset points", fontsize=8, color=colour)


def mechanisms(study: Study, modes: list[FailureMode], lost: list[str]) -> Figure | None:
    """The likeliest of these mechanisms side by side, with the `lost` members dotted."""
    drawn = [mode for mode in modes[:_MOST_MECHANISMS] if mode.members and mode.share > _LEAST_SHARE_DRAWN]
    if not drawn:
        return None
    projection = _project(study)
    panel_width = 7 / max(len(drawn), 2)
    figure = sheet(min(projection.height(panel_width), 3.2) + 0.55, left=0.2, bottom=0.1, top=0.35)
    standing = [ends for name, ends in projection.ends.items() if name not in lost]
    fallen = [projection.ends[name] for name in lost]
    for axes, mode in zip(figure.subplots(1, len(drawn), squeeze=False).flat, drawn, strict=True):
        axes.add_collection(LineCollection(standing, colors=DARK_GREY, linewidths=1))
        axes.add_collection(LineCollection(fallen, colors=GREY, linewidths=1, linestyles=":"))
        _draw_supports(axes, study, projection, size=4)
        _draw_failures(axes, study, projection, mode)
        title = f"β = {formatting.index(mode.beta)}; {formatting.percent(mode.share)} of pf"
        axes.set(title=title, aspect="equal")
        axes.margins(0.06)
        axes.set_axis_off()
    return figure


def _draw_failures(axes: Axes, study: Study, projection: _Projection, mode: FailureMode) -> None:
    """A bar that has failed is thick, and a plastic hinge is a ring."""
    assert study.structure
    for name, position in zip(mode.members, mode.positions, strict=True):
        ends = projection.ends[name]
        if study.structure.members[name].type == "bar":
            axes.plot(*ends.T, color=ORANGE, linewidth=4)
        else:
            along = np.clip(position, 0.1, 0.9)  # a little way in from a node, to show which member it is
            hinge = (1 - along, along) @ ends
            axes.plot(*hinge, "o", color=ORANGE, markerfacecolor="white", markeredgewidth=1.8)
