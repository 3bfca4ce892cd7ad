"""Failure sampling: each component's capacity in TNT mass, the fitted ensemble, and P(failure | event)."""

import math
from dataclasses import replace

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.model.components import exposure_of
from blastrel.pipeline.model.exposure import ComponentLimitState
from blastrel.pipeline.model.simulation import simulate
from blastrel.pipeline.results.resistance import (
    CapacityCurves,
    CapacitySamples,
    Charge,
    ComponentResistance,
    Resistances,
)
from blastrel.pipeline.stages import chain
from blastrel.pipeline.stages.inputs import SamplingInputs
from blastrel.pipeline.stages.task import Task
from blastrel.pipeline.study.schema import Analysis
from blastrel.reliability.failure_sampling.capacities import METHOD, conclude, sample_capacities
from blastrel.reliability.failure_sampling.ensemble import Demand
from blastrel.reliability.failure_sampling.roots import find_roots
from blastrel.reliability.methods import estimate_joint
from blastrel.reliability.result import Estimate, log_normal_density
from blastrel.reliability.sampling.points import normal_points
from blastrel.reliability.variables.joint import JointDistribution, Values
from blastrel.structures.values import sample_count

_SAMPLES = 1000
_CALLS_A_ROOT = 12
# The capacity is sought within this factor of the mean charge, either way.
_LOG_RANGE = math.log(1e4)
# The standard normal values at which the fitted curves are stored, for plotting.
_CURVE_Z = np.linspace(-7.0, 4.0, 111)
# The charge is integrated over this grid in standard normal space, or with several variables over a net of points.
_CHARGE_GRID = np.linspace(-12.0, 12.0, 4801)
_CHARGE_NET_POINTS = 2**15
_OVERWHELMING_MASS = 1e300  # finite, and beyond any capacity


@chain.RESISTANCE.implementation
def run(task: Task[SamplingInputs]) -> Resistances:
    """Failure sampling of each component, with the charge as the control variable wherever it can be."""
    study = task.study
    analysis = study.analysis
    resistances = {}
    for name in study.components:
        exposure = exposure_of(study, study.scenarios[0], name, task.hooks)
        has_chosen_variable = analysis.control_variable in exposure.joint.random_names
        if not exposure.face.is_loaded:
            resistances[name] = ComponentResistance(estimate=_with_no_load(exposure, analysis))
        elif has_chosen_variable or not exposure.is_general or _has_steps(exposure):
            estimate = task.hooks.amended(_by_a_variable(exposure, analysis), [name])
            resistances[name] = ComponentResistance(estimate=estimate)
        else:
            resistances[name] = _by_the_charge(exposure, analysis.max_calls, analysis.seed)
    return Resistances(components=resistances)


def _has_steps(exposure: ComponentLimitState) -> bool:
    """Whether discrete variables rule out one smooth curve of capacity, or an exact sum over the charge."""
    discrete = set(exposure.joint.discrete_names)
    charge = exposure.joint.marginal(exposure.charge_variables())
    is_summed = set(charge.random_names) <= discrete and len(charge.random_names) == 1
    return bool(discrete & set(exposure.other_variables()) or (charge.discrete_names and not is_summed))


def _with_no_load(exposure: ComponentLimitState, analysis: Analysis) -> Estimate:
    """No factor on the pressure makes it fail, so it has no capacity to sample, and is simulated directly."""
    return simulate(
        lambda values: exposure.margin(values, sample_count(values)), exposure.joint, analysis, "free"
    )


def _by_a_variable(exposure: ComponentLimitState, analysis: Analysis) -> Estimate:
    """With the control variable that the user chose, or else the most telling one."""

    def margin(values: Values) -> Array:
        return exposure.margin(values, sample_count(values))

    joint = exposure.joint.at_midpoints()
    calls = min(analysis.max_calls, _SAMPLES * _CALLS_A_ROOT)
    return estimate_joint(margin, joint, METHOD, calls, analysis.seed, analysis.control_variable)


def _by_the_charge(exposure: ComponentLimitState, max_calls: int, seed: int) -> ComponentResistance:
    """Works in the logarithm of the mass, so that no curve gives a negative capacity any probability."""
    joint = exposure.joint
    rng = np.random.default_rng(seed)
    charge = joint.marginal(name for name in exposure.charge_variables() if name in joint.random_names)
    others = joint.marginal(name for name in exposure.other_variables() if name in joint.random_names)
    log_mean_charge = math.log(exposure.face.charge(joint.means()).item())
    lowest = log_mean_charge - _LOG_RANGE
    highest = log_mean_charge + _LOG_RANGE
    calls = 0

    def margin(log_tnt: Array, points: Array) -> Array:
        nonlocal calls
        calls += len(points)
        margins = exposure.margin(_values(joint, others, points), len(points), np.exp(log_tnt))
        return np.nan_to_num(margins, nan=-1.0)

    count = min(_SAMPLES, max_calls // _CALLS_A_ROOT)
    demand = _demand(exposure, charge, rng)

    def roots(points: Array) -> Array:
        allowed = max_calls * len(points) / count
        return find_roots(margin, points, lowest, highest, allowed)

    sample = sample_capacities(roots, others.dimension, demand, count, rng, in_tail=True)
    estimate, ensemble = conclude(sample, demand, calls, rng)
    if _are_dependent(joint, charge.names, others.names):
        reason = "the TNT mass is not independent of the other variables, as failure sampling needs it to be"
        estimate = Estimate(estimate.pf, (0.0, 1.0), calls, METHOD).mark_not_converged(reason)
    log_median = np.interp(0.5, np.cumsum(demand.weights), demand.values)
    resistance = ComponentResistance(
        estimate=estimate,
        samples=CapacitySamples(capacity=np.exp(sample.values), probability=sample.positions),
        charge=Charge(median=np.exp(log_median)),
        unit="kg" if exposure.scenario.tnt else "1",
    )
    if not ensemble:
        return resistance

    def curve(family: str | None) -> Array:
        return np.exp(np.minimum(ensemble.quantile(_CURVE_Z, family), highest))

    families = {family: curve(family) for family in ensemble.curves}
    return replace(resistance, curves=CapacityCurves(z=_CURVE_Z, ensemble=curve(None), families=families))


def _demand(exposure: ComponentLimitState, charge: JointDistribution, rng: np.random.Generator) -> Demand:
    """Quadrature nodes for the logarithm of the charge: a grid for one variable, a wide net for several."""
    if charge.discrete_names and (outcomes := charge.variables[charge.names[0]].outcomes):
        points = outcomes.centres[:, None]
        weights = outcomes.probabilities
    elif charge.dimension == 1:
        points = _CHARGE_GRID[:, None]
        weights = np.exp(log_normal_density(points))
    elif charge.dimension:
        spread = 1 + 3 / charge.dimension  # wider than the variables, to reach their tails
        points = spread * normal_points("sobol", _CHARGE_NET_POINTS, charge.dimension, rng)
        weights = np.exp(log_normal_density(points) - log_normal_density(points / spread))
    else:
        points = np.empty((1, 0))
        weights = np.ones(1)
    masses = np.broadcast_to(exposure.face.charge(_values(exposure.joint, charge, points)), len(points))
    # A mass that is undefined or not positive counts as failure, here as in direct simulation.
    masses = np.where(masses > 0, np.minimum(masses, _OVERWHELMING_MASS), _OVERWHELMING_MASS)
    return Demand.of(np.log(masses), weights)


def _values(joint: JointDistribution, varied: JointDistribution, points: Array) -> Values:
    """Of the `varied` variables at these points, and of the constants."""
    constants = {
        name: np.full(len(points), variable.expected_value)
        for name, variable in joint.variables.items()
        if variable.is_constant
    }
    return constants | varied.from_normal(points)


def _are_dependent(joint: JointDistribution, first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    rows = [joint.names.index(name) for name in first]
    columns = [joint.names.index(name) for name in second]
    return bool(joint.normal_correlation[np.ix_(rows, columns)].any())
