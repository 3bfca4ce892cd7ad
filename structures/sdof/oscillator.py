"""The general oscillator that stands for a member, and the checked entrance to its kernel."""

import itertools
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array, Mask

STEPS_A_PERIOD = 64
MOST_STEPS = 2e6
_SPRINGS = 3
_STRONGEST = 1e30
# The member counts as unstable where its axial force has left it this share of its resistance.
_LEAST_NET_RESISTANCE = 0.1


def _zero() -> Array:
    return np.zeros(())


class Knee(NamedTuple):
    """A straight part of the resistance curve: its stiffness, and the resistance at its end either way."""

    stiffness: Array
    forward: Array
    backward: Array


@dataclass(frozen=True, eq=False)
class Oscillator:
    """Arrays in SI units that broadcast together. Forces are totals over the span.

    `masses` are the effective masses in the elastic and in the plastic shape. `knees` are up to three, each no
    stiffer than the one before, and `hardening` is the stiffness after the last. `softening` is the force for
    each unit of deflection that an axial load adds. The dynamic reaction is a R + b F, and `reactions` holds the
    elastic and the plastic (a, b).
    """

    masses: tuple[Array, Array]
    knees: tuple[Knee, ...]
    hardening: Array = field(default_factory=_zero)
    softening: Array = field(default_factory=_zero)
    damping_ratio: Array = field(default_factory=_zero)
    reactions: tuple[tuple[ArrayLike, ArrayLike], tuple[ArrayLike, ArrayLike]] = ((0.0, 0.0), (0.0, 0.0))

    @classmethod
    def simple(
        cls, mass: ArrayLike, stiffness: ArrayLike, resistance: ArrayLike, damping: ArrayLike = 0.0
    ) -> "Oscillator":
        """Elastic-perfectly-plastic, or elastic if the resistance is infinite."""
        m, k, r, ratio = (np.asarray(one, dtype=float) for one in (mass, stiffness, resistance, damping))
        return cls((m, m), (Knee(k, r, r),), damping_ratio=ratio)

    @property
    def resistance(self) -> Array:
        return self.knees[-1].forward

    @property
    def period(self) -> Array:
        return 2 * np.pi * np.sqrt(self.masses[0] / (self.knees[0].stiffness - self.softening))

    @cached_property
    def yield_deflection(self) -> Array:
        """That of the bilinear curve with the same area under it, from which ductility is measured."""
        if len(self.knees) == 1:
            return self.resistance / self.knees[0].stiffness
        deflection, force, complement = _zero(), _zero(), _zero()  # the area above the curve
        for knee, reached in zip(self.knees, self._forward, strict=True):
            complement = complement + (knee.forward - force) * (reached + deflection) / 2
            deflection, force = reached, knee.forward
        return 2 * complement / self.resistance

    @cached_property
    def _forward(self) -> list[Array]:
        return self._deflections(1)

    @cached_property
    def unstable_deflection(self) -> Array:
        """Beyond it the axial force brings the member down."""
        strength = (1 - _LEAST_NET_RESISTANCE) * self.resistance - self.hardening * self._forward[-1]
        with np.errstate(all="ignore"):
            return np.where(
                self.softening > self.hardening, strength / (self.softening - self.hardening), np.inf
            )

    def _deflections(self, sense: int) -> list[Array]:
        deflection, force, found = _zero(), _zero(), []
        for knee in self.knees:
            reached = np.minimum(knee[sense], _STRONGEST)
            deflection, force = deflection + (reached - force) / knee.stiffness, reached
            found.append(deflection)
        return found


class Motion(NamedTuple):
    """The extremes of a motion. `rebound` is the largest deflection backwards, and `time_elastic` lasts until the
    first yield or turn."""

    peak: Array
    rebound: Array
    resistance: Array
    reaction: Array
    time_of_peak: Array
    time_elastic: Array


def motion(
    oscillator: Oscillator,
    force: tuple[Array, Array, Array],
    scale: ArrayLike = 1.0,
    steps_a_period: int = STEPS_A_PERIOD,
    trace: Array | None = None,
) -> Motion:
    """The response from rest to `scale` times a force of straight pieces: their times, starts and ends, each with a
    column for every sample or one for all. NaN for a sample that is not physical, or would take too many steps.

    `trace` takes the first sample's time, deflection, velocity, resistance and force; rows left over stay as they are.
    """
    from blastrel.structures.sdof import stepping  # numba is slow to import

    with np.errstate(all="ignore"):
        rows = [*_rows(oscillator, steps_a_period), np.asarray(scale, dtype=float)]
        inputs = np.empty((stepping.INPUTS, *np.broadcast(force[0][0], *rows).shape))
        for target, row in zip(inputs, rows, strict=True):
            target[:] = row
        steps = force[0][-1] / inputs[0]
        sound: Mask = (
            np.isfinite(inputs.sum(axis=0))
            & (inputs[:2] > 0).all(axis=0)
            & (steps < MOST_STEPS * steps_a_period / STEPS_A_PERIOD)
        )
        sound &= (inputs[5:16] >= 0).all(axis=0) & (oscillator.resistance > 0)
    if not sound.all():
        inputs[:, ~sound] = 0.0
        inputs[0, ~sound] = 1e30
    out = np.empty((stepping.OUTPUTS, inputs.shape[1]))
    times, starts, ends = (np.ascontiguousarray(part) for part in force)
    stepping.respond(
        inputs, times, starts, ends, steps_a_period, out, np.empty((0, 5)) if trace is None else trace
    )
    out[:, ~sound] = np.nan
    out[1] *= -1
    return Motion(*out)


def _rows(oscillator: Oscillator, steps_a_period: int) -> list[ArrayLike]:
    """In the order of the kernel's inputs."""
    (elastic, plastic), knees = oscillator.masses, oscillator.knees
    stiffness, resistance = knees[0].stiffness, np.minimum(oscillator.resistance, _STRONGEST)
    slopes = [*(knee.stiffness for knee in knees), oscillator.hardening]
    springs = [before - after for before, after in itertools.pairwise(slopes)]
    unused: list[ArrayLike] = [0.0] * (_SPRINGS - len(knees))
    strengths = [
        [k * u for k, u in zip(springs, ends, strict=True)]
        for ends in (oscillator._forward, oscillator._deflections(2))
    ]
    # The shape turns plastic between the first yield and the last, and over at least a tenth of the resistance.
    ramp_end = resistance - oscillator.hardening * oscillator._forward[-1]
    ramp_start = np.minimum(knees[0].forward, 0.9 * ramp_end)
    (a, b), (plastic_a, plastic_b) = oscillator.reactions
    return [
        2 * np.pi / steps_a_period * np.sqrt(np.minimum(elastic, plastic) / stiffness),
        1 / elastic,
        1 / plastic - 1 / elastic,
        ramp_start,
        1 / (ramp_end - ramp_start),
        2 * oscillator.damping_ratio * np.sqrt(stiffness / elastic),
        oscillator.hardening,
        *(row for group in (springs, *strengths) for row in (*group, *unused)),
        oscillator.softening,
        np.minimum(oscillator.unstable_deflection, _STRONGEST),
        a,
        np.subtract(plastic_a, a),
        b,
        np.subtract(plastic_b, b),
    ]
