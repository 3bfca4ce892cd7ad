"""Point sets in which every single point is standard normal, so that any of them gives an unbiased mean."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from blastrel._arrays import Array

Design: TypeAlias = Literal["simple", "latin_hypercube", "antithetic", "sobol"]
DESIGNS: tuple[Design, ...] = ("simple", "latin_hypercube", "antithetic", "sobol")

_SOBOL_DIMENSIONS = 128  # later coordinates are plain random: a net gains nothing there
_BITS = 30
_BATCH_VALUES = 2**17


def uniform_points(design: Design, count: int, dimension: int, rng: np.random.Generator) -> Array:
    """`count` points strictly inside the unit cube."""
    if design == "sobol":
        netted = min(dimension, _SOBOL_DIMENSIONS)
        shifted = _net(netted, max(count - 1, 0).bit_length())[:count] ^ rng.integers(
            2**_BITS, size=netted, dtype=np.uint32
        )
        net = (shifted + rng.random(shifted.shape)) * 2.0**-_BITS
        points = np.hstack([net, rng.random((count, dimension - netted))])
    elif design == "latin_hypercube":
        strata = rng.permuted(np.tile(np.arange(count), (dimension, 1)), axis=1).T
        points = (strata + rng.random((count, dimension))) / count
    elif design == "antithetic":
        half = rng.random(((count + 1) // 2, dimension))
        points = np.stack([half, 1 - half], axis=1).reshape(-1, dimension)[:count]
    else:
        points = rng.random((count, dimension))
    return np.clip(points, 2.0**-53, 1 - 2.0**-53)


@lru_cache(maxsize=64)
def _net(dimension: int, power: int) -> NDArray[np.uint32]:
    """Scrambled once, since that is slow. A random digital shift then makes each use independent and uniform."""
    from scipy.stats import qmc  # slow to import

    return (
        qmc.Sobol(dimension, bits=_BITS, rng=np.random.default_rng(0)).random_base2(power) * 2**_BITS
    ).astype(np.uint32)


def normal_points(design: Design, count: int, dimension: int, rng: np.random.Generator) -> Array:
    if design == "simple":
        return rng.standard_normal((dimension, count)).T  # each variable's values lie together
    return special.ndtri(uniform_points(design, count, dimension, rng))


def batches(count: int, dimension: int, least: int = 1) -> Iterator[int]:
    """Near-equal sizes that sum to `count`: at least `least` of them, each small enough to keep memory flat."""
    parts = min(count, max(least, -(-count * max(dimension, 8) // _BATCH_VALUES)))
    for part in range(parts):
        yield count // parts + (part < count % parts)
