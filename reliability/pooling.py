"""One estimate from several independent ones of equal cost."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blastrel.reliability.result import Bounds, Estimate, from_count

_UNBIASED = ("auto", "cross_entropy", "importance")


def pooled(parts: Sequence[Estimate]) -> Estimate:
    """Only an unbiased method's interval narrows: repeating a run does nothing about a bias."""
    first, count, calls = parts[0], len(parts), sum(part.calls for part in parts)
    if count == 1:
        return first
    seen = np.array([0.0 if part.status == "bound" else part.pf for part in parts])
    result = replace(first, pf=float(seen.mean()), calls=calls, status="ok")
    if first.method in ("monte_carlo", "monte_carlo:simple") and not first.bounds:
        result = from_count(round(float(seen @ [part.calls for part in parts])), calls, calls, first.method)
    elif len(intervals := [part.interval for part in parts if part.interval]) == count:
        reaches = np.abs(np.array(intervals) - seen[:, None])
        unbiased = first.method.partition(":")[0] in _UNBIASED and seen.all()
        below, above = np.linalg.norm(reaches, axis=0) / count if unbiased else reaches.mean(axis=0)
        result = replace(result, interval=(max(result.pf - below, 0.0), min(result.pf + above, 1.0)))
        if not seen.any() and any(part.status == "bound" for part in parts):
            result = replace(result, pf=min(above, 1.0), status="bound")
    if any(part.status == "not_converged" for part in parts) or math.isnan(result.pf):
        result = replace(result, status="not_converged")
    return replace(
        result,
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        bounds=_pooled_bounds([part.bounds for part in parts]),
        family_bounds=_pooled_bounds([part.family_bounds for part in parts]),
    )


def _pooled_bounds(parts: list[Bounds | None]) -> Bounds | None:
    present = [part for part in parts if part]
    return Bounds(*(pooled(ends) for ends in zip(*present, strict=True))) if present else None
