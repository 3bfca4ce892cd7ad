"""Bounds on a system's probability from those of its elements and of their pairs."""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array, Mask

MOST_FOR_A_PROGRAMME = 12
_SLACK = 1e-6  # relative, for the error of the pairs' quadrature


def ditlevsen_bounds(single: ArrayLike, joint: ArrayLike) -> tuple[float, float]:
    """Bounds on a union of events, from their probabilities and the matrix of their pairs' (Ditlevsen 1979)."""
    single, joint = np.asarray(single, dtype=float), np.asarray(joint, dtype=float)
    if single.ndim != 1 or joint.shape != single.shape * 2 or not ((single >= 0) & (single <= 1)).all():
        raise ValueError("give n probabilities, and an n by n matrix of the probabilities of their pairs")
    order = np.argsort(-single, kind="stable")
    earlier = np.tril(joint[np.ix_(order, order)], -1)
    lower = np.maximum(single[order] - earlier.sum(axis=1), 0.0).sum()
    upper = (single[order] - earlier.max(axis=1)).sum()
    return float(min(lower, 1.0)), float(min(max(upper, lower), 1.0))


def simple_bounds(cut_sets: list[Array]) -> tuple[float, float]:
    """Boole's and Frechet's bounds, for any dependence. Each cut set is its events' probabilities."""
    lower = max(max(cut.sum() - (len(cut) - 1), 0.0) if len(cut) > 1 else cut[0] for cut in cut_sets)
    return float(lower), float(min(sum(cut.min() for cut in cut_sets), 1.0))


def programme_bounds(joint: Array, fails: Callable[[Mask], Mask]) -> tuple[float, float] | None:
    """The narrowest bounds that `joint` allows, with the single probabilities on its diagonal (Song and Der
    Kiureghian 2003). `fails` maps outcomes, element x outcome, to whether the system fails in each.

    None if there are too many elements, or the solver fails.
    """
    from scipy.optimize import linprog

    count = len(joint)
    if count > MOST_FOR_A_PROGRAMME:
        return None
    outcomes = np.array(list(itertools.product([False, True], repeat=count))).T
    first, second = np.triu_indices(count)
    within = np.vstack([outcomes[first] & outcomes[second], np.ones(outcomes.shape[1], dtype=bool)])
    totals = np.maximum(np.append(joint[first, second], 1.0), 1e-300)
    # Each outcome is measured against the most that it could be, so that small probabilities survive.
    ceilings = np.where(within, totals[:, None], np.inf).min(axis=0)
    matrix, gains = within * ceilings / totals[:, None], fails(outcomes) * ceilings
    unit, ends = max(gains.max(), 1e-300), []
    for sense in (1, -1):
        limits = np.repeat([1 + _SLACK, _SLACK - 1], len(matrix))
        solution = linprog(
            sense * gains / unit, A_ub=np.vstack([matrix, -matrix]), b_ub=limits, bounds=(0, 1 + _SLACK)
        )
        if solution.status != 0:
            return None
        ends.append(float(np.clip(sense * solution.fun * unit, 0.0, 1.0)))
    return ends[0], ends[1]
