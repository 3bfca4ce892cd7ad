"""A frame's load-displacement curve by nonlinear analysis, beside its shape at collapse."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from blastrel.pipeline.model.structure import damage_states_of
from blastrel.pipeline.report.figures.canvas import BLUE, DARK_GREY, GREY, ORANGE, sheet
from blastrel.pipeline.report.figures.structure import on_the_page
from blastrel.pipeline.study.schema import Study
from blastrel.structures.frame.collapse.nonlinear import Nonlinear

_GREATEST_MOVEMENT = 0.08  # as it is drawn, of the frame's size


def load_path(study: Study, lost: list[str]) -> Figure | None:
    """At the variables' means, without these members. There is none under another collapse model."""
    collapse = damage_states_of(study).without(frozenset(lost))
    if not isinstance(collapse, Nonlinear):
        return None
    path = collapse.solves.path(collapse.state.model.means)
    if path is None or not path.movements.any():
        return None
    figure = sheet(3.0, top=0.35)
    curve, shape = figure.subplots(1, 2, width_ratios=(2, 3))
    curve.plot(1000 * path.travel, path.factors, ".-", color=BLUE)
    curve.axhline(path.limit_load, color=GREY, linewidth=0.8, linestyle=":")
    curve.set(xlabel="Mean displacement under the loads (mm)", ylabel="Static load factor", ylim=(0, None))

    mesh = collapse.solves.analysis.mesh
    view = collapse.state.model.frame.view
    scale = max(_GREATEST_MOVEMENT * np.ptp(mesh.places, axis=0).max() / np.abs(path.movements).max(), 1.0)
    at_rest = on_the_page(mesh.places @ view.T)[mesh.ends]
    moved = on_the_page((mesh.places + scale * path.movements) @ view.T)[mesh.ends]
    shape.add_collection(LineCollection(list(at_rest), colors=GREY, linewidths=0.6, linestyles=":"))
    shape.add_collection(LineCollection(list(moved), colors=DARK_GREY, linewidths=1.2))
    shape.add_collection(LineCollection(list(moved[path.has_yielded]), colors=ORANGE, linewidths=3.5))
    shape.set(title=f"At collapse, with displacements × {scale:.2g}", aspect="equal")
    shape.margins(0.06)
    shape.set_axis_off()
    return figure
