"""Beta-unzipping (Thoft-Christensen and Murotsu 1986; Vu 2020, section 4.2).

At level N the system fails when N elements have failed, one after another. It is a series system of the
likeliest such paths, each a parallel system. The search knows the system only through `Unzippable`.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, cast

import numpy as np
from scipy import special

from blastrel._arrays import Array, Indices, Mask
from blastrel.reliability.result import Estimate, reliability_index
from blastrel.reliability.sampling.design_points import DesignPoints, Precision, search
from blastrel.reliability.systems.multinormal import both, intersection, union
from blastrel.reliability.variables.joint import JointDistribution, Values

METHOD = "unzipping"
_PRECISION = Precision(step=1e-5, tolerance=2e-3, iterations=60, halvings=5, reach=12.0)
_MECHANISM_ROUNDS = 8
_MECHANISM_PROBES = 48
_MOST_MODES = 200
_NEGLIGIBLE = 1e-5  # of the likeliest mode's probability


@dataclass(frozen=True, eq=False)
class Margins:
    """Safety margins that are linear in the system's quantities: one row of `coefficients` each.

    `final` marks a failure that is the end of the system, after which nothing is unzipped.
    """

    labels: Sequence[Hashable]
    coefficients: Array
    final: Mask


class Unzippable(Protocol):
    def quantities(self, values: Values, count: int) -> Array:
        """The strengths and loads, one sample a row."""

    def margins(self, failed: tuple[Hashable, ...]) -> Margins:
        """Every way in which one more element can fail, once these have."""

    def mechanisms(self, quantities: Array) -> Margins:
        """The margins of the complete failure modes that govern at these samples, after those met before.

        Each label is the tuple of the mode's failures.
        """


@dataclass(frozen=True)
class Settings:
    levels: int = 3
    delta_beta: float = 2.0  # the window above the least reliable element
    paths: int = 40  # the most that are kept at one level


@dataclass(frozen=True, eq=False)
class Path:
    """A parallel system, with the one linear margin that stands for it."""

    labels: tuple[Hashable, ...]
    planes: DesignPoints
    alpha: Array
    beta: float
    final: bool


@dataclass(frozen=True)
class Level:
    """One level's estimate, and its failure modes as (labels, beta, share of pf), likeliest first."""

    estimate: Estimate
    modes: list[tuple[tuple[Hashable, ...], float, float]]


class Unzipper:
    def __init__(self, system: Unzippable, joint: JointDistribution, settings: Settings) -> None:
        self._system, self._joint, self._settings = system, joint, settings
        self._after: dict[frozenset[Hashable], tuple[Margins, DesignPoints]] = {}
        self._calls = 0
        self._dimension = max(joint.dimension, 1)  # a plane needs a direction even if nothing is random

    def first_failures(self, groups: dict[str, list[Hashable]]) -> dict[str, Estimate]:
        """The probability of each group of first failures, such as the two senses of one element."""
        margins, planes = self._next(())
        rows = {label: row for row, label in enumerate(margins.labels)}
        return {
            name: self._series(planes[[rows[label] for label in labels if label in rows]], "form")[0]
            for name, labels in groups.items()
        }

    def levels(self) -> list[Level]:
        """Levels 1 to N."""
        dimension = self._dimension
        paths = [Path((), DesignPoints.none(dimension), np.zeros(dimension), -np.inf, final=False)]
        levels = []
        for _ in range(self._settings.levels):
            paths, left_out = self._extend(paths)
            planes = DesignPoints(
                np.array([path.alpha for path in paths]).reshape(len(paths), dimension),
                np.array([path.beta for path in paths]),
                np.array([path.planes.converged.all() for path in paths], dtype=bool),
            )
            levels.append(self._level([path.labels for path in paths], planes, left_out))
        return levels

    def mechanism_level(self, rng: np.random.Generator) -> Level:
        """The series system of complete mechanisms.

        They are sought where failure is likeliest: around the design points of the first failures, and then
        around those of the mechanisms found, until no new one that matters turns up.
        """
        leads, planes = self._next(())[1], DesignPoints.none(self._dimension)
        labels: list[Hashable] = []
        for round_number in range(_MECHANISM_ROUNDS):
            centres = leads[np.argsort(leads.beta)[: _MECHANISM_PROBES // 2]]
            probes = np.zeros((_MECHANISM_PROBES, self._dimension))
            if len(centres):
                probes += np.resize(centres.alpha * np.clip(centres.beta, 1.0, 8.0)[:, None], probes.shape)
            probes[len(centres) :] += 1.5 * rng.standard_normal(probes[len(centres) :].shape)
            known = self._system.mechanisms(self._quantities(probes))
            new = self._design_points(known.coefficients[len(planes) :])
            labels, planes = list(known.labels), planes + new
            if (
                round_number
                and not (new.beta < planes.beta.min(initial=np.inf) + self._settings.delta_beta).any()
            ):
                break
            leads = planes if len(planes) else leads
        return self._level(cast(list[tuple[Hashable, ...]], labels), planes, 0.0)

    def _extend(self, paths: list[Path]) -> tuple[list[Path], float]:
        """The next level's paths, and the summed probability of those that its windows left out."""
        kept = [path for path in paths if path.final]
        candidates, left_out = [], 0.0
        for path in paths:
            if path.final:
                continue
            margins, planes = self._next(path.labels)
            if not len(planes):
                continue
            joint = both(max(path.beta, -40.0), planes.beta, planes.alpha @ path.alpha)
            # An element that is likelier to fail than the path itself must not narrow the window.
            window = max(planes.beta.min(), path.beta) + self._settings.delta_beta
            inside = (planes.beta <= window) & (planes.beta < _PRECISION.reach)
            left_out += joint[~inside].sum()
            candidates += [
                (joint[row], path, margins, planes, row) for row in np.flatnonzero(inside).tolist()
            ]
        candidates.sort(key=lambda candidate: -candidate[0])
        for rank, (probability, path, margins, planes, row) in enumerate(candidates):
            if rank >= self._settings.paths or probability < _NEGLIGIBLE * candidates[0][0]:
                left_out += probability
            else:
                kept.append(_joined(path, margins.labels[row], planes[[row]], bool(margins.final[row])))
        return [path for path in kept if path.beta < np.inf], float(left_out)

    def _next(self, failed: tuple[Hashable, ...]) -> tuple[Margins, DesignPoints]:
        key = frozenset(failed)  # what follows a set of failures does not depend on their order
        if key not in self._after:
            margins = self._system.margins(failed)
            self._after[key] = margins, self._design_points(margins.coefficients)
        return self._after[key]

    def _quantities(self, points: Array) -> Array:
        self._calls += len(points)
        return self._system.quantities(
            self._joint.from_normal(points[:, : self._joint.dimension]), len(points)
        )

    def _design_points(self, coefficients: Array) -> DesignPoints:
        def margins(points: Array, rows: Indices) -> Array:
            return np.einsum("ij,ij->i", self._quantities(points), coefficients[rows])

        starts = np.zeros((len(coefficients), self._dimension))
        at_origin = self._quantities(np.zeros((1, self._dimension)))[0]
        planes = search(margins, starts, coefficients @ at_origin, _PRECISION)
        # A margin with no scatter has no direction; any will do for a plane that is out of reach.
        fixed = ~planes.alpha.any(axis=1)
        planes.alpha[fixed, 0] = 1.0
        return replace(planes, converged=planes.converged | fixed)

    def _series(self, planes: DesignPoints, method: str) -> tuple[Estimate, Array]:
        shares = np.zeros(len(planes))
        if not len(planes) or planes.beta.min() >= _PRECISION.reach:
            limit = float(special.ndtr(-_PRECISION.reach)) * max(len(planes), 1)
            return Estimate(limit, (0.0, limit), self._calls, method, "bound"), shares
        order = np.argsort(planes.beta)[: min(_MOST_MODES, np.count_nonzero(planes.beta < _PRECISION.reach))]
        order = order[special.ndtr(-planes.beta[order]) > _NEGLIGIBLE * special.ndtr(-planes.beta.min())]
        series = union(planes.alpha[order], planes.beta[order])
        shares[order] = series.shares
        details = {"ditlevsen_bounds": series.bounds} if method == METHOD else {}
        result = Estimate(series.probability, None, self._calls, method, details=details)
        if shares[~planes.converged].sum() > 0.01:
            return result.doubted("FORM did not converge for a margin that matters"), shares
        return result, shares

    def _level(self, labels: list[tuple[Hashable, ...]], planes: DesignPoints, left_out: float) -> Level:
        result, shares = self._series(planes, METHOD)
        modes = [
            (labels[row], float(planes.beta[row]), float(shares[row]))
            for row in np.lexsort((planes.beta, -shares))
            if shares[row] > 0
        ]
        return Level(replace(result, details={**result.details, "left_out": left_out}), modes)


def _joined(path: Path, label: Hashable, plane: DesignPoints, final: bool) -> Path:
    planes = path.planes + plane
    weakest = int(np.argmax(planes.beta))
    alpha, beta = planes.alpha[weakest], float(planes.beta[weakest])
    if len(planes) > 1 and beta > -5:
        probability, centre = intersection(planes.alpha, planes.beta)
        beta = reliability_index(probability)
        if np.linalg.norm(centre) > 1e-3:
            alpha = centre / np.linalg.norm(centre)
    return Path((*path.labels, label), planes, alpha, beta, final)
