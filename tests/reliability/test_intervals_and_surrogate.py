import numpy as np
import pytest

from blastrel.reliability import Variable, estimate
from blastrel.reliability.result import WeightedSample
from blastrel.reliability.surrogate import fit_surrogate
from blastrel.reliability.variables.joint import JointDistribution

NORMAL = Variable("normal", 0, 1)


@pytest.mark.parametrize(
    ("r", "s", "betas"),
    [
        (Variable("normal", (6, 7), 1), NORMAL, np.array([7, 6.5, 6]) / 2**0.5),
        (Variable("normal", 6, (1, 2)), NORMAL, 6 / np.hypot(1, [1, 1.5, 2])),
        (Variable("normal", (6, 7), 1), Variable("normal", (0, 1), 1), np.array([7, 6, 5]) / 2**0.5),
    ],
)
def test_bounds_against_closed_forms(r, s, betas):
    counted = []

    def limit_state(x):
        counted.append(len(x["r"]))
        return x["r"] - x["s"]

    results = [estimate(limit_state, {"r": r, "s": s}, seed=seed) for seed in range(5)]
    found = np.median([[one.bounds.lower.beta, one.beta, one.bounds.upper.beta] for one in results], axis=0)
    assert found == pytest.approx(betas, abs=0.02)  # three standard errors
    assert sum(counted) == sum(result.calls for result in results) <= 5 * 10_000


def test_bounds_say_when_g_is_not_monotone():
    result = estimate(
        lambda x: abs(x["r"]) + 1 - x["s"], {"r": Variable("normal", (-2, 2), 0.1), "s": NORMAL}
    )
    assert result.bounds.upper.status == "not_converged"


def surrogate_of(limit_state, seed):
    variables, rng = dict.fromkeys("abc", NORMAL), np.random.default_rng(seed)
    sample = estimate(limit_state, variables, max_calls=3000, seed=seed)._sample
    return fit_surrogate(sample, JointDistribution.of(variables), 10_000, rng)


@pytest.mark.parametrize("seed", range(3))
def test_the_network_learns_two_failure_regions(seed):
    result = surrogate_of(lambda x: 3.8 - abs(x["a"] + x["b"] + x["c"]) / 3**0.5, seed).estimate
    assert result.status == "ok" and result.details["held_out_points"] > 300
    assert result.beta == pytest.approx(3.625, abs=0.03)
    assert result.interval[0] < 1.447e-4 < result.interval[1]


def test_a_network_that_cannot_learn_says_so():
    rng = np.random.default_rng(0)
    noise = WeightedSample(rng.standard_normal((600, 3)), rng.standard_normal(600) + 1, np.full(600, 1 / 600))
    result = fit_surrogate(noise, JointDistribution.of(dict.fromkeys("abc", NORMAL)), 2000, rng).estimate
    assert result.status == "not_converged"
