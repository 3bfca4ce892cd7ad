"""The pressure that a charge or a record puts on a face, with the load model's errors, for many samples."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.blast.geometry import ChargePosition
from blastrel.blast.history import PiecewiseLinearPressure, Pulses
from blastrel.blast.loading import LoadModel, Pulse
from blastrel.blast.patches import Patches

# A factor on the pressure outside the inverse of this and this is not physical.
_GREATEST_FACTOR = 1e12


class LoadErrors(NamedTuple):
    """Factors for the load model's error: on every pressure, on the peak alone, and on the impulse alone."""

    pressure: Array
    peak: Array | None = None
    impulse: Array | None = None

    @property
    def changes_the_duration(self) -> bool:
        return self.peak is not None or self.impulse is not None

    def combined(self, is_sound: Mask) -> tuple[Mask, Array, Array]:
        """Which of these samples are still sound, and the whole factors on the peak and on the impulse."""
        on_peak = self.pressure if self.peak is None else self.pressure * self.peak
        on_impulse = self.pressure if self.impulse is None else self.pressure * self.impulse
        for factor in (on_peak, on_impulse) if self.changes_the_duration else (on_peak,):
            is_sound = is_sound & (factor > 1 / _GREATEST_FACTOR) & (factor < _GREATEST_FACTOR)
        on_peak, on_impulse = _usable(is_sound, on_peak, on_impulse)
        return is_sound, on_peak, on_impulse


class FacePressure(NamedTuple):
    """The uniform pressure that does the same work as the real one: `scale` times `history`.

    It means nothing in the samples where the load model no longer `holds`: too near, or not physical.
    """

    holds: Mask
    history: PiecewiseLinearPressure
    scale: Array


@dataclass(frozen=True, eq=False)
class FaceLoading:
    """A load model, and the patches of a face whose span runs along `span_direction`: right, up and ahead."""

    model: LoadModel
    patches: Patches
    span_direction: Array

    def least_scaled_distance(self, position: ChargePosition) -> Array:
        """Z of the nearest patch, in m/kg^(1/3)."""
        with np.errstate(all="ignore"):
            distances, _ = position.at_patches(self.patches, self.span_direction)
            return distances.min(axis=0) / np.cbrt(position.tnt)

    def pulses_at_the_centre(self, position: ChargePosition, errors: LoadErrors) -> tuple[Mask, list[Pulse]]:
        """Where the load model holds, and the positive phase as pulses that start together."""
        is_sound, on_peak, on_impulse = errors.combined(position.is_physical)
        scaled_distance, pulses = self.model.at_a_point(
            *_usable(is_sound, position.tnt, *position.at_the_centre())
        )
        if errors.changes_the_duration:
            pulses = [(peak, duration * on_impulse / on_peak, decay) for peak, duration, decay in pulses]
        holds = is_sound & (scaled_distance >= self.model.valid_range[0])
        return holds, [(on_peak * peak, duration, decay) for peak, duration, decay in pulses]

    def pulses(
        self, position: ChargePosition, errors: LoadErrors, wall: tuple[Array, Array] | None = None
    ) -> tuple[Mask, Pulses]:
        """Where the load model holds, and the load on the whole face, with time from the detonation.

        Args:
            position: Of the charge.
            errors: Of the load model.
            wall: The height and the width in m of a wall on the ground, around which the pressure clears.
        """
        is_sound, on_peak, on_impulse = errors.combined(position.is_physical)
        if wall:
            is_sound = is_sound & (np.minimum(*wall) > 0)
            height, width = _usable(is_sound, *wall)
            wall = height, width
        tnt, distances, cosines = _usable(
            is_sound, position.tnt, *position.at_patches(self.patches, self.span_direction)
        )
        scaled_distance, pulses = self.model.on_patches(
            tnt[None], distances, cosines, self.patches.weights, (on_peak, on_impulse), wall
        )
        if pulses.negative.size:
            pulses.negative[1] *= np.maximum(errors.pressure, 0.0)  # the suctions' peaks
        holds = is_sound & (scaled_distance >= self.model.valid_range[0])
        return holds, pulses


def recorded_pressure(
    record: PiecewiseLinearPressure, position: ChargePosition, errors: LoadErrors
) -> FacePressure:
    """A pressure history that acts on the whole face. The position's `tnt` is a further factor on it."""
    is_sound, on_peak, on_impulse = errors.combined(position.is_physical)
    if errors.changes_the_duration:
        record = record.stretched(on_impulse / on_peak)
    return FacePressure(is_sound, record, position.tnt * on_peak)


def _usable(is_sound: Mask, *columns: Array) -> tuple[Array, ...]:
    """The kernels need finite arguments even for samples whose results are thrown away."""
    if is_sound.all():
        return columns
    return tuple(np.where(is_sound, column, 1.0) for column in columns)
