"""What a component passes to the frame that carries it: its dynamic reactions, which its own resistance caps."""

from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array, Indices, Mask

# Biggs (1964), table 5.1: the reactions of a simple span add up to 0.78 R + 0.22 F while it is elastic, and to nearly
# the same once it has yielded. Those of a fixed span are 0.72 R + 0.28 F.
_OF_THE_RESISTANCE = 0.76


class Push(NamedTuple):
    """The blast on one component, in SI units. The last axis of each array is the samples.

    Attributes:
        members: Of the frame, along which it acts.
        nodes: Those that take its reactions, in equal shares.
        direction: A unit vector.
        times: Between which the force runs straight, on a clock that all components share.
        starts: The total force at the start of each piece.
        ends: That at its end.
        period: Of its oscillator; zero if it has none, and so passes the force on as it comes.
        resistance: The most that it can hold.
        borne: The share of the blast that it can bear within its limits, up to one.
        added_mass: What moves with it, besides the member.
    """

    members: tuple[str, ...]
    nodes: tuple[str, ...]
    direction: Array
    times: Array
    starts: Array
    ends: Array
    period: Array
    resistance: Array
    borne: Array
    added_mass: Array

    @property
    def delivered(self) -> Array:
        """The impulse up to each of its `times` but the first."""
        return np.cumsum(np.diff(self.times, axis=0) * (self.starts + self.ends) / 2, axis=0)

    @property
    def impulse(self) -> Array:
        """The greatest that has been delivered at any time, either way."""
        return np.take_along_axis(self.delivered, np.abs(self.delivered).argmax(axis=0)[None], axis=0)[0]

    @property
    def is_defined(self) -> Mask:
        sums = self.delivered[-1] + self.direction.sum(axis=0) + self.period + self.added_mass
        return np.isfinite(sums) & ~np.isnan(self.resistance)

    def of(self, rows: Indices) -> "Push":
        """Some of its samples."""
        return Push(self.members, self.nodes, *(np.ascontiguousarray(array[..., rows]) for array in self[2:]))


def passed_on(push: Push, start: Array, step: float, steps: int) -> tuple[Array, Array]:
    """The force that it has `borne`, and the total reaction to the rest.

    Each is sample x step: the mean in each of these steps of time, which begin at each sample's `start`.
    """
    from blastrel.structures.sdof.reaction_kernel import (
        mean_forces_and_resistances,
    )  # numba is slow to import

    strongest = np.minimum(push.resistance, 1e30)
    forces, resistances = mean_forces_and_resistances(
        push.times - start, push.starts, push.ends, push.period, strongest, step, steps
    )
    reactions = _OF_THE_RESISTANCE * resistances + (1 - _OF_THE_RESISTANCE) * forces
    return push.borne[:, None] * forces, (1 - push.borne[:, None]) * reactions
