"""The sum over the damage states, where one variable drives both the damage and the collapse."""

import numpy as np
import pytest
from answers import component_margins, load_factors, stage
from scipy import stats

STUDY = """
variables:
  fy: {dist: lognormal, mean: 355 MPa, cov: 0.2}
  error: {dist: lognormal, mean: 1, cov: 0.1}
  dead: {dist: normal, mean: 11 kN/m, cov: 0.1}
blast: {pressure_factor: error}
scenarios: [{tnt: 100, standoff: 25, at: [6, 0]}]
structure:
  collapse_model: MODEL
  dynamic_factor: 1
  nodes: {A: [0, 3], M: [6, 3], B: [12, 3], F: [6, 0]}
  supports: {A: pinned, B: roller, F: pinned}
  members:
    left: &beam {type: beam, nodes: [A, M], section: IPE360, material: {yield_stress: fy}, restraint: continuous}
    right: {<<: *beam, nodes: [M, B]}
    prop: {type: bar, nodes: [F, M], section: HEB160, material: {yield_stress: fy}}
  loads: [{member: left, distributed: [0 kN/m, -dead]}, {member: right, distributed: [0 kN/m, -dead]}]
components: {prop: {model: beam, member: prop, width: 1 m, limit: {ductility: 3}}}
"""
COUNT = 3000


@pytest.mark.parametrize("collapse_model", ["first_order", "nonlinear"])
def test_it_agrees_with_brute_force(collapse_model):
    study = STUDY.replace("MODEL", collapse_model)
    # Most of the failures have weak steel, so the samples are drawn there.
    u = np.random.default_rng(1).standard_normal((3, COUNT)) + np.array([[-2.0], [0.0], [0.0]])
    weights = np.exp(2 * u[0] + 2) / COUNT
    spreads = np.sqrt(np.log1p(np.square([[0.2], [0.1]])))
    fy, error = np.exp(spreads * u[:2] - spreads**2 / 2)
    values = {"fy": 355e6 * fy, "error": error, "dead": 11e3 * (1 + 0.1 * u[2])}
    is_lost = component_margins(study, **values)["prop"] <= 0
    falls = load_factors(study, ["prop"], **values) <= 1
    exact = -stats.norm.ppf(weights[is_lost & falls].sum())
    as_if_independent = -stats.norm.ppf(weights[is_lost].sum() * weights[falls].sum())
    assert as_if_independent > exact + 0.3
    total = stage(study, "scenarios/0/system")["failure"]
    assert -stats.norm.ppf(total["pf"]) == pytest.approx(exact, abs=0.06)  # three standard errors of the two
