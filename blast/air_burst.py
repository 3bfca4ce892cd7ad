"""A burst above the ground. Low down and far out, its wave and the ground's reflection merge into a Mach front.

Elsewhere the two arrive one after the other. The change from one to the other is gradual, so that the load is
continuous in the charge and its place.
"""

from dataclasses import replace

import numpy as np

from blastrel._arrays import Array
from blastrel.blast.clearing import normally_reflected_pressure
from blastrel.blast.friedlander import Friedlander
from blastrel.blast.incidence import incidence_weights
from blastrel.blast.loading import ArrivingWave, LoadModel
from blastrel.blast.reflection import oblique_peak

# A strong wave's reflection turns into a Mach front at about 40 degrees from head on.
_COSINES_OF_THE_TRANSITION = (np.cos(np.radians(45)), np.cos(np.radians(35)))
# The two waves have merged where the second lags by less than the first of these shares of the positive phase.
_LAGS_OF_THE_TRANSITION = (0.25, 1.0)
# A charge and its image together put no more than this many times the charge's own impulse on a wall.
_MOST_GAIN = 2.0
_LEAST_REFLECTION = 1e-3  # of the incident wave, so that every pulse has a size


def on_the_ground(model: LoadModel, tnt: Array, distance: Array, cosine: Array) -> tuple[Array, Array]:
    """Returns the peak overpressure in Pa and the impulse in Pa s on the ground, under a burst in the air.

    Source: the peak is that of UFC 3-340-02, figure 2-193, and no less than a surface burst's. The impulse follows the
    CONWEP rule, from normal reflection below the charge to a surface burst's far from it. They stand in for figures
    2-9 and 2-10, and are within 5 % of the manual's example 2A-2. The range is that of the fits.

    Args:
        model: For a burst in free air.
        tnt: The TNT mass in kg.
        distance: From the charge, in m.
        cosine: Of the angle between the vertical and the line to the charge.
    """
    free = model.wave(tnt, distance)
    surface = _as_a_surface_burst(model).wave(tnt, distance).incident
    peak = oblique_peak(free.incident.peak, free.reflected.peak, cosine, model.atmosphere.pressure_scale)
    reflected_weight, incident_weight = incidence_weights(cosine)
    impulse = reflected_weight * free.reflected.impulse + incident_weight * surface.impulse
    return np.maximum(peak, surface.peak), np.maximum(impulse, free.incident.impulse)


def mach_front(model: LoadModel, tnt: Array, distance: Array, cosine: Array) -> ArrivingWave:
    """Returns the upright front that runs along the ground, with the ground's own pressure as its side-on one.

    Source: UFC 3-340-02, 2-13.2. The arguments are those of `on_the_ground`.
    """
    most = _MOST_GAIN * model.wave(tnt, distance).reflected.impulse
    surface = _as_a_surface_burst(model).wave(tnt, distance)
    return _resized(model, surface, *on_the_ground(model, tnt, distance, cosine), most)


def ground_reflection(model: LoadModel, tnt: Array, distance: Array, cosine: Array) -> ArrivingWave:
    """Returns the wave from the charge's image, which is what the ground adds to the incident wave.

    The arguments are those of `on_the_ground`, measured from the image.
    """
    free = model.wave(tnt, distance)
    peak, impulse = on_the_ground(model, tnt, distance, cosine)
    incident = free.incident
    added_peak = np.maximum(peak - incident.peak, _LEAST_REFLECTION * incident.peak)
    added_impulse = np.maximum(impulse - incident.impulse, _LEAST_REFLECTION * incident.impulse)
    return _resized(model, free, added_peak, added_impulse, (_MOST_GAIN - 1) * free.reflected.impulse)


def merged_share(direct: ArrivingWave, reflection: ArrivingWave, cosine: Array) -> Array:
    """Returns how much of the load is that of the Mach front, from 0 to 1.

    Args:
        direct: The charge's own wave at a point.
        reflection: The ground's.
        cosine: Of the angle of incidence on the ground below that point.
    """
    lag = (reflection.arrival_time - direct.arrival_time) / direct.incident.duration
    by_angle = np.interp(cosine, _COSINES_OF_THE_TRANSITION, (1.0, 0.0))
    return by_angle * np.interp(lag, _LAGS_OF_THE_TRANSITION, (1.0, 0.0))


def _as_a_surface_burst(model: LoadModel) -> LoadModel:
    return replace(model, burst="surface")


def _resized(model: LoadModel, wave: ArrivingWave, peak: Array, impulse: Array, most: Array) -> ArrivingWave:
    """The wave with this side-on peak and impulse, and with a reflected impulse that is kept to the `most`."""
    ambient = model.atmosphere.pressure
    gain = normally_reflected_pressure(peak, ambient) / normally_reflected_pressure(
        wave.incident.peak, ambient
    )
    reflected_impulse = np.minimum(wave.reflected.impulse * impulse / wave.incident.impulse, most)
    duration = 0.0 if model.triangle else wave.incident.duration
    return wave._replace(
        incident=Friedlander.with_impulse(peak, duration, impulse),
        reflected=Friedlander.with_impulse(
            gain * wave.reflected.peak, duration, np.maximum(reflected_impulse, impulse)
        ),
    )
