"""The surrogate of one external component in one scenario, learnt from few runs and checked with fresh ones."""

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.model.components import exposure_of
from blastrel.pipeline.model.external import SolverLimitState
from blastrel.pipeline.results.common import Parity
from blastrel.pipeline.results.emulator import Emulator
from blastrel.pipeline.stages import chain
from blastrel.pipeline.stages.inputs import EmulatorInputs
from blastrel.pipeline.stages.task import Task
from blastrel.pipeline.study.component_schema import External
from blastrel.pipeline.study.site import PLACE
from blastrel.reliability.intervals.extremes import spread_over_the_boxes
from blastrel.reliability.problem import Problem
from blastrel.reliability.result import Estimate
from blastrel.reliability.surrogates.active import learn
from blastrel.reliability.surrogates.checking import METHOD

# A variable that is still positive at this standard normal value enters the surrogate by its logarithm.
_FAR_BELOW = -9.0


@chain.EMULATOR.implementation
def run(task: Task[EmulatorInputs]) -> Emulator:
    """Learns the component's margin actively, within its `max_runs`."""
    study = task.study
    component = study.components[task.inputs.component]
    assert isinstance(component, External)
    exposure = exposure_of(study, study.scenarios[0], task.inputs.component, task.hooks)
    assert isinstance(exposure, SolverLimitState)
    names = list(exposure.joint.names)
    joint, values_at = spread_over_the_boxes(exposure.joint)
    is_positive = []
    for name, variable in exposure.joint.variables.items():
        is_a_size = name != PLACE  # a logarithm would stretch the start of a road, and squash the rest
        is_positive.append(
            is_a_size and all(member.from_normal(_FAR_BELOW) > 0 for member in variable.members)
        )
    logarithms = np.array(is_positive)

    def margin(points: Array) -> Array:
        values = values_at(points)
        return exposure.solver_margin(values, exposure.face.position(values, len(points)))

    def features(points: Array) -> Array:
        return exposure.features(values_at(points), names, logarithms)

    problem = Problem(margin, joint, component.max_runs)
    checked = learn(problem, np.random.default_rng(study.analysis.seed), None, features)
    if checked is None:
        unknown = Estimate(1.0, (0.0, 1.0), problem.calls, METHOD)
        reason = "most of the solver's runs failed"
        return Emulator(estimate=unknown.mark_not_converged(reason), uncorrected=1.0)
    return Emulator(
        estimate=checked.estimate,
        uncorrected=checked.uncorrected,
        held_out=Parity(true=checked.true, predicted=checked.predicted),
        variables=names,
        logarithms=logarithms,
        surrogate=checked.surrogate,
    )
