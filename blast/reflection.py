"""Oblique reflection by the curves of UFC 3-340-02, which have the Mach peak that the CONWEP rule lacks.

The curves give only how far a value lies from the side-on one (0) towards the normally reflected one (1). Those two
ends come from the wave itself, so that both laws agree head on and side-on.
"""

from functools import cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from blastrel._arrays import Array, Indices
from blastrel.blast import reflection_curves
from blastrel.blast.reflection_curves import Curves

Reflection: TypeAlias = Literal["ufc", "conwep"]

_PA_PER_PSI = 6894.757
_GRAZING = 90.0  # degrees
_COLUMNS_A_DEGREE = 10  # the curves' own angles have one decimal
_ROWS_BETWEEN_CURVES = 16
_LEAST_ANGLE_OF_THE_MACH_PEAK = 39.0  # degrees


class _Grid(NamedTuple):
    """Shares, with a row for each logarithm of the side-on overpressure in Pa, and even steps in the angle."""

    log_pressures: Array
    shares: Array

    def at(self, side_on: Array, cosine: Array) -> Array:
        row_count, column_count = self.shares.shape
        row = np.interp(np.log(side_on), self.log_pressures, np.arange(row_count))
        column = np.degrees(np.arccos(np.clip(cosine, 0.0, 1.0))) * _COLUMNS_A_DEGREE
        first_row = np.minimum(row.astype(int), row_count - 2)
        first_column = np.minimum(column.astype(int), column_count - 2)

        def along(rows: Indices) -> Array:
            left = self.shares[rows, first_column]
            return left + (column - first_column) * (self.shares[rows, first_column + 1] - left)

        lower = along(first_row)
        return lower + (row - first_row) * (along(first_row + 1) - lower)


def oblique_peak(side_on: Array, reflected: Array, cosine: Array, pressure_scale: float = 1.0) -> Array:
    """Returns the peak overpressure in Pa on a face that the wave meets at an angle.

    Source: UFC 3-340-02, figure 2-193, for side-on overpressures from 1.4 kPa to 34 MPa. Beyond those, the nearest
    curve serves. A face that is turned away gets the side-on value.

    Args:
        side_on: The peak side-on overpressure in Pa.
        reflected: The normally reflected one.
        cosine: Of the angle of incidence.
        pressure_scale: The ambient pressure over that at sea level.
    """
    return side_on + _pressure_grid().at(side_on / pressure_scale, cosine) * (reflected - side_on)


def oblique_impulse_share(side_on: Array, cosine: Array, pressure_scale: float = 1.0) -> Array:
    """Returns how far the impulse lies from the side-on one towards the normally reflected one, from 0 to 1.

    Source: UFC 3-340-02, figure 2-194, for side-on overpressures from 4.8 to 345 kPa. Beyond those, the nearest curve
    serves; the share falls as the pressure rises, so for stronger waves that errs on the safe side.
    The arguments are those of `oblique_peak`.
    """
    return _impulse_grid().at(side_on / pressure_scale, cosine)


@cache
def _pressure_grid() -> _Grid:
    curves = reflection_curves.PRESSURE
    peaks = [
        max((value, angle) for angle, value in points if angle > _LEAST_ANGLE_OF_THE_MACH_PEAK)[1]
        for points in curves.values()
    ]
    return _grid(curves, np.array(peaks))


@cache
def _impulse_grid() -> _Grid:
    curves = reflection_curves.IMPULSE
    return _grid(curves, np.full(len(curves), _GRAZING / 2))


def _grid(curves: Curves, peak_angles: Array) -> _Grid:
    """Between two curves the peak moves from one's angle to the other's. A blend at each angle would flatten it."""
    angles = np.arange(_GRAZING * _COLUMNS_A_DEGREE + 1) / _COLUMNS_A_DEGREE
    numbers = np.arange(len(curves))
    rows = np.arange(numbers[-1] * _ROWS_BETWEEN_CURVES + 1) / _ROWS_BETWEEN_CURVES
    peaks = np.interp(rows, numbers, peak_angles)
    shares = np.zeros((len(rows), len(angles)))
    for number, points in enumerate(curves.values()):
        own_angles, values = np.transpose(points)
        own_shares = (values - values[-1]) / (values[0] - values[-1])
        weights = 1 - np.abs(rows - number)
        for row in np.flatnonzero(weights > 0):
            shifted = np.interp(angles, [0, peaks[row], _GRAZING], [0, peak_angles[number], _GRAZING])
            shares[row] += weights[row] * np.interp(shifted, own_angles, own_shares)
    return _Grid(np.interp(rows, numbers, np.log(_PA_PER_PSI * np.array(list(curves)))), shares)
