"""OpenTURNS' rare-event algorithms, in standard normal space and with its default settings.

They take a sample size for each level, not a budget. Each is told the number of levels that the true pf
needs, which blastrel is not, and is not stopped if it overruns.
"""

import math

import numpy as np

from blastrel.reliability.variables.joint import JointDistribution

PEERS = ("openturns subset", "openturns cross-entropy", "openturns NAIS")
_OVERRUN = 5  # times the budget, at which a run is given up


def run_peer(method, case, budget, seed):
    """pf, its 95 % interval, the calls made, and whether the run finished."""
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(seed)
    joint, calls = JointDistribution.of(case.variables, case.correlations), 0

    def margins(points):
        nonlocal calls
        calls += len(points)
        if calls > _OVERRUN * budget:
            raise RuntimeError("far over budget")
        return case.limit_state(joint.from_normal(np.asarray(points)))[:, None]

    function = ot.PythonFunction(joint.dimension, 1, func_sample=margins)
    inputs = ot.RandomVector(ot.Normal(joint.dimension))
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), ot.LessOrEqual(), 0.0)
    if method == "openturns subset":
        algorithm, levels = ot.SubsetSampling(event), math.ceil(-math.log10(case.pf))
    else:
        kind = ot.NAIS if method == "openturns NAIS" else ot.StandardSpaceCrossEntropyImportanceSampling
        algorithm, levels = kind(event, 0.25), math.ceil(max(case.beta, 0) / 0.9) + 1
    algorithm.setBlockSize(10)
    algorithm.setMaximumOuterSampling(budget // (10 * max(levels, 1)))
    try:
        algorithm.run()
    except (RuntimeError, TypeError, ValueError):
        return 0.0, None, calls, False
    result = algorithm.getResult()
    pf, half = result.getProbabilityEstimate(), result.getConfidenceLength(0.95) / 2
    return (pf, (pf - half, pf + half), calls, True) if math.isfinite(pf) else (0.0, None, calls, False)
