"""Every published figure that can be recomputed, beside ours."""

import tempfile
from pathlib import Path

import numpy as np
from catalogue import REFERENCE
from pages import publish, table
from whole_studies import summary_of
from worked_examples import GIRT, INCH, ROOF_BEAM, TESTED_HISTORY, TESTED_SLAB, response

from blastrel.blast import blast_wave
from blastrel.reliability import ditlevsen_bounds, estimate
from blastrel.structures import peak_deflection, time_history

# What each paper prints for its limit states.
_BETAS = {
    "hyperbola_k480": 2.1,
    "hyperbola_k240": 4.15,
    "hyperbola_k160": 4.98,
    "parallel_max": 3.53,
    "circle_lognormal": 3.44,
    "circle_gumbel": 3.66,
}
_PROBABILITIES = {
    "hyperbola_k146": 1.4691e-7,
    "convex": 0.0041,
    "concave": 0.1057,
    "saddle": 0.0352,
    "quartic": 0.0028,
    "noisy": 0.0127,
    "quadratic_10d": 0.0053,
    "cone_buckling": 5.232e-7,
    "six_marginals": 2.777e-5,
    "sine_fingers": 4.15e-4,
}


def members():
    yield "UFC 3-340-02, 3A-5: ductility", 3.7, peak_deflection(2.5, 9860, 750, 1000, 0.1, 0) * 9860 / 750
    yield "3A-6(a): ductility", 3.55, peak_deflection(1, 1, 1, 1, 6 * np.pi, 0)
    pulse = 0.2 * np.pi
    for share, longer, printed in ((0.068, 10, 112), (0.046, 10, 86), (0.075, 30, 340), (0.056, 30, 230)):
        history = time_history(
            1,
            1,
            1,
            lambda t, a=share, b=longer: 32 * np.maximum(1 - t / pulse, a * (1 - t / (b * pulse))),
            longer * pulse,
        )
        yield f"3A-6(b), C1 = {share}: ductility", printed, history.peak_deflection
    resistance, stiffness = 766.6 * 4.5, 124_268
    yield (
        "5A-3, cold-formed panel: ductility",
        3.5,
        peak_deflection(0.74 * 2.9 * 4.5 / 32.2, stiffness, resistance, 720 * 4.5, 0.04, 0)
        * stiffness
        / resistance,
    )
    for name, component, history, printed in (
        ("5A-1, steel girt from its section: peak, in", GIRT, [(0, 6.5), (40, 0)], 2.69),
        ("4A-6, concrete beam from its section: peak, in", ROOF_BEAM, [(0, 7.2), (60.7, 0)], 1.29),
        ("Blind contest 2013, slab: measured peak, in (SBEDS: 9.4)", TESTED_SLAB, TESTED_HISTORY, 4.25),
    ):
        yield name, printed, response(component, history)[1].peak.item() / INCH
    yield (
        "Swisdak: reflected impulse of 10 t at 500 m, kPa ms",
        529,
        blast_wave(1e4, 500, fits="swisdak").reflected_impulse,
    )


def systems():
    with tempfile.TemporaryDirectory() as folder:
        ten_bar, nonlinear = (
            summary_of(name, Path(folder))["system"] for name in ("ten_bar_truss", "nonlinear_truss")
        )
    for level, printed in enumerate((3.080, 3.080, 3.094, 3.200)):
        yield f"Vu (2020), ten-bar truss: β at level {level}", printed, ten_bar["levels"][str(level)]["beta"]
    for member, printed in enumerate(
        (3.263, 3.216, 5.530, 7.337, 3.264, 3.530, 3.080, 5.576, 5.267, 3.096), 1
    ):
        yield f"β of member {member}", printed, ten_bar["elements"][str(member)]["beta"]
    yield "Eamon et al. (2021), nonlinear truss, other geometry: β", 3.50, nonlinear["collapse"]["beta"]
    yield (
        "Mainçon (2000): Ditlevsen's upper bound",
        0.06216,
        ditlevsen_bounds(np.full(100, 0.001969), np.full((100, 100), 0.001361))[1],
    )


def limit_states():
    for kind, figures in (("beta", _BETAS), ("pf", _PROBABILITIES)):
        for name, printed in figures.items():
            case = REFERENCE[name]
            yield (
                f"`{name}`: {kind}",
                printed,
                getattr(
                    estimate(
                        case.limit_state, case.variables, max_calls=100_000, correlations=case.correlations
                    ),
                    kind,
                ),
            )


if __name__ == "__main__":
    rows = [
        (
            name,
            f"{printed:g}",
            f"{ours:.4g}",
            f"{ours / printed - 1:+.1%}" + " **differs**" * bool(abs(ours / printed - 1) > 0.1),
        )
        for part in (members, systems, limit_states)
        for name, printed, ours in part()
    ]
    publish("validation", "published", table(("Figure", "Published", "Ours", "Difference"), rows))
