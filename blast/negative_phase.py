"""The suction that follows the positive phase: p = -6.75 P s (1 - s)^2, for s from 0 to 1.

Source: Rigby et al. (2014) for the reflected wave, from a public transcription that was compared with
UFC 3-340-02, figures 2-8 and 2-16. The incident impulse is from one digitisation of those figures. The fits hold
for Z from 0.071 to 37.6 m/kg^(1/3), and are used up to 40.
"""

import numpy as np

from blastrel._arrays import Array

# Each piece is the Z up to which it holds, and A, B, C, D of A Z^B + C Z + D.
_Pieces = tuple[tuple[float, float, float, float, float], ...]
_SUCTION: dict[str, _Pieces] = {
    "surface": (
        (0.668, 0, 0, 0, 101),
        (1.27, -32.9, 2, 13.0, 106),
        (2.78, 93.0, -1.22, 0, 0),
        (37.6, 73.0, -0.978, 0, 0),
    ),
    "free_air": (
        (0.7, 0, 0, 0, 100),
        (1.469, -29.078, 2, 0.0352, 114),
        (2.754, 84.132, -1.286, 0, 0),
        (37.6, 59.559, -0.945, 0, 0),
    ),
}
_IMPULSE: dict[str, _Pieces] = {
    "surface": (
        (0.58, -724, 2, 445, 553),
        (1.19, 11.4, 2, -315, 752),
        (5.25, 462, -0.88, 0, 0),
        (37.6, 434, -0.842, 0, 0),
    ),
    "free_air": (
        (0.304, 0, 0, 0, 496),
        (1.44, 36.919, 2, -298.72, 583),
        (37.6, 316.36, -0.879, 0, 0),
    ),
}
_CHART_Z = (0.199, 0.397, 0.561, 0.791, 0.997, 1.58, 2.5, 3.97, 6.29, 9.96, 17.7)
_INCIDENT_IMPULSE = {
    "surface": (624, 618, 574, 459, 363, 206, 129, 82.8, 50.8, 32.3, 18.6),
    "free_air": (494, 447, 368, 283, 229, 137, 84.4, 52.6, 34.1, 21.6, 12.3),
}


def suction(z: Array, burst: str) -> tuple[Array, Array, Array]:
    """The reflected and the incident peak in Pa, and the duration in s/kg^(1/3) that keeps their impulses."""
    peak, impulse = 1e3 * _fit(_SUCTION[burst], z), _fit(_IMPULSE[burst], z)
    charted = np.exp(np.interp(np.log(z), np.log(_CHART_Z), np.log(_INCIDENT_IMPULSE[burst])))
    incident = charted * np.minimum(
        1.0, _CHART_Z[-1] / z
    )  # beyond the chart it falls as an acoustic wave does
    return peak, peak * np.minimum(incident / impulse, 1.0), 16 * impulse / (9 * peak)


def _fit(pieces: _Pieces, z: Array) -> Array:
    values = [a * z**b + c * z + d for _, a, b, c, d in pieces]
    return np.select([z <= piece[0] for piece in pieces], values, values[-1])
