"""The same structure gives the same answer, however it is typed."""

from functools import cache

import numpy as np
import pytest
import retyping
from answers import component_margins, failure, load_factors, stage, warning_kinds
from retyping import frame, retyped, typed

pytestmark = pytest.mark.xdist_group("retyping")

# Each change, and the share by which it may move an answer. Most leave only the solvers' rounding. Splitting moves
# the tenths at which a span can hinge, each of which misses up to 1 %; a millimetre is 0.1 % of the shortest member.
CHANGES = {
    retyping.reverse: 1e-5,
    retyping.reorder_and_rename: 1e-5,
    retyping.mirror: 1e-5,
    retyping.turn: 1e-5,
    retyping.change_units: 1e-5,
    retyping.put_z_up: 1e-5,
    retyping.split: 0.01,
    retyping.nudge: 0.005,
}
FRAMES = [(seed, False) for seed in range(6)] + [(seed, True) for seed in range(3)]
SAMPLES = {"dead": [1.0, 1.3, 0.2, 1.0], "wind": [1.0, 0.0, 3.0, -2.0], "charge": [1.0, 0.5, 2.0, 1.0]}
changes = pytest.mark.parametrize("change", CHANGES, ids=lambda change: change.__name__)


@cache
def as_first_typed(answer, seed, in_space):
    return answer(frame(seed, in_space))


def capacities(model):
    return load_factors(typed(model), **SAMPLES)


def margins(model):
    found = component_margins(typed(model, with_blast=True), **SAMPLES)
    return np.array([found[name] for name in sorted(found)])


def code_check(model):
    check = stage(typed(model) | {"robustness": {}}, "structure/code")
    ties = [max(tie["force"] for tie in check[kind].values()) for kind in ("ties", "vertical_ties")]
    return [
        max(check["members"].values()),
        min(check["removal"].values()),
        max(check["removal"].values()),
        *ties,
    ]


def beta(model):
    study = typed(model, with_blast=True)
    return failure(study).beta


@changes
@pytest.mark.parametrize(("seed", "in_space"), FRAMES)
def test_capacity(seed, in_space, change):
    expected = as_first_typed(capacities, seed, in_space)
    assert ((expected > 0.1) & (expected < 100)).all()
    assert capacities(retyped(frame(seed, in_space), change, seed)) == pytest.approx(
        expected, rel=CHANGES[change]
    )


def nonlinear_capacities(model):
    return load_factors(typed(model, collapse_model=None), **SAMPLES)


@changes
@pytest.mark.parametrize(("seed", "in_space"), FRAMES[1::2])
def test_capacity_by_the_default_model(seed, in_space, change):
    expected = as_first_typed(nonlinear_capacities, seed, in_space)
    found = nonlinear_capacities(retyped(frame(seed, in_space), change, seed))
    # Splitting changes the mesh. An imperfection that costs less than 1 % may be left either way round, at each typing.
    assert found == pytest.approx(expected, rel=0.02)


# A charge stands in front of the structure, and so cannot turn with it.
@pytest.mark.parametrize("change", [change for change in CHANGES if change is not retyping.turn])
@pytest.mark.parametrize(("seed", "in_space"), FRAMES[::2])
def test_response_of_the_exposed_members(seed, in_space, change):
    expected = as_first_typed(margins, seed, in_space)
    assert (np.abs(expected) < 10).any()
    # A piece's axial force differs from the whole member's by some of its own weight.
    tolerance = 0.02 if change is retyping.split else 2 * CHANGES[change]
    assert margins(retyped(frame(seed, in_space), change, seed)) == pytest.approx(expected, abs=tolerance)


@changes
@pytest.mark.parametrize(("seed", "in_space"), [FRAMES[1], FRAMES[2], FRAMES[6]])
def test_partial_factor_check(seed, in_space, change):
    expected = as_first_typed(code_check, seed, in_space)
    assert code_check(retyped(frame(seed, in_space), change, seed)) == pytest.approx(
        expected, rel=CHANGES[change]
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_beta_from_blast_to_collapse_after_every_change_at_once(seed):
    model = frame(seed, False)
    expected = beta(model)
    for change in CHANGES:
        model = model if change is retyping.turn else retyped(model, change, seed)
    assert -2 < expected < 8
    # Splitting's 1 % of capacity, and the sampling error of two runs.
    assert beta(model) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("change", [retyping.split, retyping.nudge, retyping.put_z_up, retyping.turn])
@pytest.mark.parametrize(("seed", "in_space"), [FRAMES[0], FRAMES[7]])
def test_no_change_is_taken_for_a_slip(seed, in_space, change):
    model = frame(seed, in_space)
    assert warning_kinds(typed(retyped(model, change, seed))) == warning_kinds(typed(model))
