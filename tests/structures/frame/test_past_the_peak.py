"""A frame's path beyond its first peak, from the library: beside closed forms, a falling mass and measured tests."""

import math

import numpy as np
import pytest
from column_removal import SPECIMENS
from pytest import approx

from blastrel.structures import FrameMember, Load, Material, Restraint, SolidSection, Structure
from blastrel.structures.frame.nonlinear.energy import limit_load_factor, sudden_load_factor

E = 210e9
FY = 355e6
PERFECT = {"sway": 0, "bow": 0}


def bar(start, end, depth, material, **keys):
    section = SolidSection(depth, 0.1)
    return FrameMember(
        start, end, section, material, type="bar", self_weight=False, restraint=Restraint(0, 0), **keys
    )


def nonlinear(nodes, supports, members, loads, **keys):
    return Structure(nodes, supports, members, loads, collapse_model="nonlinear", **keys)


def test_a_shallow_arch_follows_von_mises_curve_over_its_peak():
    rise = 0.05
    elastic = Material(1e11, modulus=E)
    arch = nonlinear(
        {"A": (0, 0), "B": (1, rise), "C": (2, 0)},
        {"A": "pinned", "C": "pinned"},
        {"left": bar("A", "B", 0.2, elastic), "right": bar("C", "B", 0.2, elastic)},
        [Load(node="B", force=(0, -1e5))],
        imperfection=PERFECT,
        rotation_limit=0.2,
    )
    path = arch.load_path(lowest_share=0.1)
    height = rise - path.displacement
    length = np.hypot(1, height)
    exact = 2 * E * 0.02 * (1 - length / math.hypot(1, rise)) * height / length / 1e5
    assert path.load_factor[-1] < 0.1 * path.limit_load_factor
    # The iteration's tolerance, and that to which a peak is pinned down.
    assert path.load_factor == approx(exact, abs=2e-3 * exact.max())
    assert path.limit_load_factor == approx(2 * E * 0.02 * rise**3 / 3**1.5 / 1e5, rel=0.005)
    assert path.cause == "peak"


def test_a_buckled_bar_loses_strength_as_its_hinge_does():
    """With a hinge at its middle, N times its deflection is the plastic moment that N leaves."""
    strut = nonlinear(
        {"A": (0, 0), "B": (0, 1.5)},
        {"A": "pinned", "B": ["x"]},
        {"m": bar("A", "B", 0.05, Material(FY, modulus=E))},
        [Load(node="B", force=(0, -1e5))],
    )
    path = strut.load_path(lowest_share=0.1)
    force = 1e5 * path.load_factor[-1]
    assert force < 0.4 * 1e5 * path.limit_load_factor
    moment = FY * 0.1 * 0.05**2 / 4 * (1 - (force / (FY * 0.005)) ** 2)
    # It ends with a slope of 0.14 on either side, beyond its bow. The nearest Gauss point deflects 8 % less.
    assert force * (0.14 * 0.75 + 1.5 / 300) == approx(moment, rel=0.1)


def test_the_library_says_what_is_wrong():
    layout = (
        {"A": (0, 0), "B": (0, 1.5)},
        {"A": "pinned", "B": ["x"]},
        {"m": bar("A", "B", 0.05, Material(FY, modulus=E))},
        [Load(node="B", force=(0, -1e5))],
    )
    # The bar's own shortening is left out.
    assert Structure(*layout).critical_load_factor() * 1e5 == approx(
        math.pi**2 * E * 0.1 * 0.05**3 / 12 / 1.5**2, rel=1e-3
    )
    with pytest.raises(ValueError, match="are for nonlinear collapse"):
        Structure(*layout, rotation_limit=0.1)
    for keys, message in [
        ({"imperfection": {"lean": 0.01}}, "no `lean`"),
        ({"imperfection": {"bow": math.nan}}, "from 0 to 0.05"),
        ({"rotation_limit": -1}, "`rotation_limit` is -1"),
    ]:
        with pytest.raises(ValueError, match=message):
            nonlinear(*layout, **keys)
    with pytest.raises(ValueError, match="no load path"):
        nonlinear(*layout).load_path(lost=["m"])


def survives(work, factors, load, slowly):
    """A unit mass on a spring with this curve, stepped through time. Slowly, it starts at rest where it first snaps."""
    peak = np.argmax(np.diff(factors, append=-np.inf) < 0)
    if slowly and load <= factors[peak]:
        return True
    place, speed = (work[peak], 0.0) if slowly else (0.0, 0.0)
    # The slow load stays at the peak's until the mass has stopped, and then rises with no more motion.
    acting = factors[peak] if slowly else load
    place += 1e-3 * slowly
    while speed >= 0:
        if place > work[-1]:
            return False
        speed += 0.004 * (acting - np.interp(place, work, factors))
        place += 0.004 * speed
    return load <= factors.max()


@pytest.mark.parametrize("seed", range(12))
def test_the_loads_from_the_energy_beside_a_falling_mass(seed):
    rng = np.random.default_rng(seed)
    work = np.cumsum([0, *rng.uniform(0.3, 2, 5)])
    factors = np.array([0, 1, rng.uniform(0.6, 1), *np.sort(rng.uniform(1, 1.8, 2)), rng.uniform(0.5, 1)])
    slow = limit_load_factor(work[None], factors[None]).item()
    assert 1 <= slow < factors.max()
    assert survives(work, factors, slow, slowly=True)
    fine = np.linspace(0, work[-1], 400)
    sudden = sudden_load_factor(fine[None], np.interp(fine, work, factors)[None], np.zeros(1)).item()
    assert survives(work, factors, 0.995 * sudden, slowly=False)
    assert sudden == approx(slow, rel=0.005) or not survives(work, factors, 1.005 * sudden, slowly=False)


def test_a_later_peak_counts_as_far_as_it_makes_up_for_the_dip():
    """The dip lacks an area of 0.5, and the last stretch has that much above a load of 2."""
    work = np.array([[0.0, 1, 2, 3, 5]])
    assert limit_load_factor(work, np.array([[0, 1, 0.5, 1, 3]])) == approx(2, rel=1e-5)
    assert limit_load_factor(work, np.array([[0, 1, 1, 1, 3]])) == 3
    assert limit_load_factor(work, np.array([[0, 1, 0.5, 1, 1.2]])) == 1


@pytest.mark.parametrize(
    "name", ["The same, pinned", "The same again, pinned", "The same, with its joints' widths"]
)
def test_measured_column_removals(name):
    specimen = SPECIMENS[name]()
    assert specimen.predicted_peak(specimen.rotation_at_failure) == approx(specimen.peak, rel=0.15)  # the aim
    assert specimen.predicted_peak() < specimen.peak
