"""Probability boxes whose bounds are known: the variables, g, and beta at the lower and the upper bound on pf,
first for the free box and then for the family."""

import numpy as np
from catalogue import over_normal
from scipy.stats import norm

STANDARD = {"dist": "normal", "mean": 0, "std": 1}


def _index(probability_given_u):
    return norm.isf(over_normal(probability_given_u))


def _bowl(distance):
    """g = 4.5 + d^2 - y, where d is the distance of the boxed variable from zero."""
    return _index(lambda u: norm.sf(4.5 + distance(u) ** 2))


def _ridge(distance):
    """g = 6 - d - y."""
    return _index(lambda u: norm.sf(6 - distance(u)))


BOXES = {
    "interval mean": (
        {"r": {"dist": "normal", "mean": [6.5, 7.5], "std": 1}, "s": STANDARD},
        lambda x: x["r"] - x["s"],
        *[(7.5 / 2**0.5, 6.5 / 2**0.5)] * 2,
    ),
    "interval standard deviation": (
        {"r": {"dist": "normal", "mean": 7, "std": [0.8, 1.2]}, "s": STANDARD},
        lambda x: x["r"] - x["s"],
        tuple(
            _index(lambda u, pick=pick: norm.sf(7 + pick(0.8 * u, 1.2 * u)))
            for pick in (np.maximum, np.minimum)
        ),
        (7 / np.hypot(0.8, 1), 7 / np.hypot(1.2, 1)),
    ),
    "not monotone": (
        {"x": {"dist": "normal", "mean": [-0.5, 1], "std": 0.5}, "y": STANDARD},
        lambda x: 4.5 + x["x"] ** 2 - x["y"],
        (
            _bowl(lambda u: np.maximum(abs(u / 2 - 0.5), abs(u / 2 + 1))),
            _bowl(lambda u: np.clip(0, u / 2 - 0.5, u / 2 + 1)),
        ),
        (_bowl(lambda u: u / 2 + 1), _bowl(lambda u: u / 2)),
    ),
    "not monotone, with a sharp crest": (
        {"x": {"dist": "normal", "mean": [-1, 0.5], "std": 0.5}, "y": STANDARD},
        lambda x: 6 - abs(x["x"]) - x["y"],
        (
            _ridge(lambda u: abs(np.clip(0, u / 2 - 1, u / 2 + 0.5))),
            _ridge(lambda u: np.maximum(abs(u / 2 - 1), abs(u / 2 + 0.5))),
        ),
        (_ridge(lambda u: abs(u / 2)), _ridge(lambda u: abs(u / 2 - 1))),
    ),
    "not monotone, with a crest and a valley": (
        {"a": {"dist": "interval", "lower": 0, "upper": 7}, "y": STANDARD},
        lambda x: 5 + 0.5 * np.sin(x["a"]) - x["y"],
        *[(5.5, 4.5)] * 2,
    ),
    "two plain intervals, one not monotone": (
        {
            "a": {"dist": "interval", "lower": -0.3, "upper": 1},
            "b": {"dist": "interval", "lower": 1, "upper": 1.1},
            "y": STANDARD,
        },
        lambda x: 4.5 * x["b"] + x["a"] ** 2 - x["y"],
        *[(5.95, 4.5)] * 2,
    ),
}
