"""The value of the control variable at which each sample just fails, for a whole batch at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from blastrel._arrays import Array

_TOLERANCE = 2e-3


def find_roots(
    margin: Callable[[Array, Array], Array], points: Array, low: float, high: float, max_calls: float = np.inf
) -> Array:
    """Roots of margin(control, points) between `low`, the safe end, and `high`.

    A root is censored, never dropped: -inf for a sample that has failed at `low`, and +inf for one that
    survives `high`. When the calls run out, the brackets reached so far are interpolated.
    """
    from scipy.optimize.elementwise import find_root

    calls = 0

    def function(control: Array, rows: Array) -> Array:
        nonlocal calls
        calls += control.size
        margins = margin(control, points[rows.astype(int)])
        return np.where(margins == 0, -1e-300, margins)  # zero is failure, and a plateau of it is no root

    def watch(state: Any) -> None:
        if calls + np.count_nonzero(state.status == 1) > max_calls:
            raise StopIteration

    count = len(points)
    with np.errstate(all="ignore"):
        result = find_root(
            function,
            (np.full(count, low), np.full(count, high)),
            args=(np.arange(count),),
            tolerances={"xatol": _TOLERANCE, "xrtol": 0.0, "fatol": 0.0},
            maxiter=40,
            callback=watch,
        )
        (left, right), (left_g, right_g) = result.bracket, result.f_bracket
        roots = left + (right - left) * left_g / (left_g - right_g)
    return np.where(left_g < 0, -np.inf, np.where(right_g > 0, np.inf, roots))
