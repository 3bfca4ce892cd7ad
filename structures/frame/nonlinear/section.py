"""The forces and the tangent stiffness of a fibre section, and the laws of its materials. Tension is positive."""

from blastrel._arrays import Array
from blastrel.structures.frame.nonlinear import arrays as at
from blastrel.structures.frame.nonlinear.arrays import Elements, Samples, State
from blastrel.structures.frame.nonlinear.lanes import Lanes, everywhere, inlined, spread, where

CRUSHING_STRAIN = 0.0035  # EN 1992-1-1, table 3.1
# The work that crushes plain concrete, in J/m^2: the least of the 20 to 30 N/mm of Coleman and Spacone (2001). A
# section loses its strength over that much, however long its element is.
CRUSHING_ENERGY = 20e3
# Of its initial rigidity: what a cracked or crushed section, or a slack bar, keeps so that the matrix can be solved.
_LEAST_RIGIDITY = 1e-6


@inlined
def respond(
    elements: Elements,
    samples: Samples,
    state: State,
    element: int,
    point: int,
    strains: Array,
    response: Array,
) -> None:
    """Writes the `response` of the section at this Gauss point to its `strains`: the axial one, and its curvatures.

    The first row of the response is the forces, and the others are the lower triangle of their stiffness.
    """
    dimension = len(elements.translation_axes)
    kind = elements.sections[element]
    sections = samples.sections
    for row in range(dimension + 1):
        for column in range(dimension):
            response[row, column] = 0.0
    is_elastic = everywhere(corner_strain(sections, kind, strains) < sections[kind, at.ELASTIC_STRAIN])
    state.is_flowing[element, point] = state.has_flowed[element, point] or not is_elastic
    share = _LEAST_RIGIDITY if state.is_flowing[element, point] else 1.0
    for row in range(dimension):
        response[1 + row, row] = share * sections[kind, at.AXIAL_RIGIDITY + row]
        response[0, row] = response[1 + row, row] * strains[row]
    if not state.is_flowing[
        element, point
    ]:  # as in most of a steel frame, and then no fibre need be looked at
        return

    fibres = samples.fibres
    first = elements.fibres[kind, 0]
    count = elements.fibres[kind, 2] - first
    steel_count = elements.fibres[kind, 1] - first
    own = elements.states[element, point]
    modulus = sections[kind, at.MODULUS]
    compliance = 1 / modulus
    hardening = sections[kind, at.HARDENING]
    half_range = sections[kind, at.STRENGTH] * (1 - hardening * compliance)
    is_a_tie = elements.is_a_tie[kind]
    for index in range(steel_count):
        strain = _strain(fibres, first + index, strains) + fibres[first + index, at.INITIAL_STRAIN]
        plastic = state.plastic_strains[own + index]
        # It hardens kinematically, so that its stress lies between two parallel lines.
        elastic = modulus * (strain - plastic)
        stress = min(max(elastic, hardening * strain - half_range), hardening * strain + half_range)
        tangent = where(stress == elastic, modulus, hardening)
        if is_a_tie:  # it goes slack
            tangent = where(elastic < 0, 0.0, tangent)
            stress = where(elastic < 0, 0.0, stress)
            elastic = max(elastic, 0.0)
        state.trial_strains[own + index] = plastic + (elastic - stress) * compliance
        _add(fibres, first + index, stress, tangent, response)

    strength = sections[kind, at.CONCRETE_STRENGTH]
    initial_modulus = strength * (2 / at.PEAK_STRAIN)
    initial_compliance = 1 / initial_modulus
    softening = strength * strength * state.lengths[element] * (1 / (4 * CRUSHING_ENERGY))
    for index in range(steel_count, count):
        shortening = -_strain(fibres, first + index, strains)
        plastic = state.plastic_strains[own + index]
        if everywhere(shortening < plastic):  # cracked, as most of a beam is
            state.trial_strains[own + index] = plastic
            continue
        envelope, slope = _concrete_envelope(shortening, strength, initial_modulus, softening)
        # It unloads at its initial modulus, and takes no tension.
        elastic = initial_modulus * (shortening - plastic)
        stress = max(min(elastic, envelope), 0.0)
        tangent = where(elastic < 0, 0.0, where(elastic < envelope, initial_modulus, slope))
        state.trial_strains[own + index] = max(plastic, shortening - envelope * initial_compliance)
        _add(fibres, first + index, -stress, tangent, response)


@inlined
def corner_strain(sections: Array, kind: int, strains: Array) -> Lanes:
    """The greatest in the rectangle about the section."""
    strain = abs(strains[0])
    for plane in range(1, len(strains)):
        strain += abs(strains[plane]) * sections[kind, at.HALF_DEPTH + plane - 1]
    return strain


@inlined
def _concrete_envelope(
    shortening: Lanes, strength: Lanes, initial_modulus: Lanes, softening: Lanes
) -> tuple[Lanes, Lanes]:
    """Its compressive stress and the slope of that: the parabola and rectangle, and then a straight fall to nothing."""
    unused = 1 - min(max(shortening, 0.0) * (1 / at.PEAK_STRAIN), 1.0)
    crushed = max(shortening - CRUSHING_STRAIN, 0.0)
    stress = strength * (1 - unused * unused) - softening * crushed
    slope = where((crushed > 0) & (stress > 0), -softening, initial_modulus * unused)
    return max(stress, spread(0.0)), slope


@inlined
def _strain(fibres: Array, fibre: int, strains: Array) -> Lanes:
    strain = strains[0]
    for plane in range(1, len(strains)):
        strain -= fibres[fibre, at.TOP + plane - 1] * strains[plane]
    return strain


@inlined
def _add(fibres: Array, fibre: int, stress: Lanes, tangent: Lanes, response: Array) -> None:
    force = stress * fibres[fibre, at.AREA]
    stiffness = tangent * fibres[fibre, at.AREA]
    response[0, 0] += force
    response[1, 0] += stiffness
    for plane in range(1, response.shape[1]):
        arm = -fibres[fibre, at.TOP + plane - 1]
        response[0, plane] += force * arm
        response[1 + plane, 0] += stiffness * arm
        for other in range(1, plane + 1):
            response[1 + plane, other] -= stiffness * arm * fibres[fibre, at.TOP + other - 1]
