"""Nonlinear collapse for the report: why it differs from the first-order mechanisms, and how far the frame sways."""

from blastrel.pipeline.report.formatting import index
from blastrel.pipeline.results.summary import SystemSummary
from blastrel.pipeline.results.system import FrameSway, NonlinearCollapse

_ALIKE = 0.03  # of the load factor
_SLENDER = (
    15.0  # alpha_cr, below which EN 1993-1-1, 5.2.1(3), does not let first-order plastic analysis stand
)
_CAUSES = {
    "rotation": "{place} or its joint breaks at its rotation limit",
    "stretch": "{place} breaks, having stretched or shortened by 2 %",
    "shear": "{place} fails in shear",
    "buckling": "{place} buckles, as its check has it",
    "bending": "{place} buckles laterally or locally",
    "deflection": "{place} reaches its deflection limit",
    "not_converged": "the solve stops converging",
    "peak": "the load peaks",
}
_WHY_WEAKER = {
    "rotation": "First-order hinges turn without end, and so let a whole mechanism form.",
    "stretch": "First-order bars stretch without end.",
    "shear": "First-order analysis does not check shear.",
    "buckling": "First-order analysis lets a member keep its strength once it has buckled, and this does not.",
    "bending": "First-order analysis lets a member keep its moment once it has buckled, and this does not.",
    "deflection": "Yielding spreads, and the loads act on the deflected frame, so that it moves sooner.",
    "not_converged": "That counts as collapse, though the frame may carry more.",
}


def beside_unzipping(system: SystemSummary) -> str:
    """A few sentences, for a structure whose collapse is nonlinear."""
    nonlinear = system.factors.nonlinear
    load_factor = system.factors.load_factor
    assert nonlinear and load_factor is not None
    mechanisms = system.levels["mechanism"]
    collapse = system.collapse.direct
    first_order, simulated = (
        f"{'>' if each.status == 'bound' else '='} {index(each.beta)}" for each in (mechanisms, collapse)
    )
    cause = _CAUSES[nonlinear.cause].format(place=nonlinear.place)
    return (
        f"The levels are first-order, and explain how it fails: its mechanisms have β {first_order}. "
        f"The nonlinear simulation decides, and has β {simulated}. At the variables' means, the first mechanism forms "
        f"at {nonlinear.first_order_load_factor:.3g} times the loads; by nonlinear analysis, {cause} at "
        f"{load_factor:.3g} times. {_why(nonlinear, load_factor, system.factors.critical_load_factor)}"
    )


def farthest_moved(frame: FrameSway) -> tuple[str, float]:
    """The node, and its greatest displacement along any axis."""
    return max(
        ((node, float(max(sizes))) for node, sizes in frame.peak_displacement.items()),
        key=lambda each: each[1],
    )


def _why(nonlinear: NonlinearCollapse, load_factor: float, critical: float | None) -> str:
    if abs(load_factor - nonlinear.first_order_load_factor) <= _ALIKE * load_factor:
        return (
            "They agree there, and any difference in β comes from samples in which it fails in another way."
        )
    if load_factor > nonlinear.first_order_load_factor:
        return (
            "It is the stronger, since first-order analysis combines axial force and bending by a straight line, "
            "and counts no hardening, arching or catenary action."
        )
    if nonlinear.cause != "peak":
        return _WHY_WEAKER[nonlinear.cause]
    if critical is not None and critical < _SLENDER:
        return (
            f"The frame buckles elastically at only {critical:.3g} times its loads, so that they gain much moment as "
            "it sways and bows, which first-order analysis leaves out."
        )
    return (
        "Once it yields, the loads gain moment as it deflects, and buckled bars and crushed concrete lose strength. "
        "First-order analysis leaves that out."
    )
