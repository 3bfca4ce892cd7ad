"""A concrete rectangle's ultimate moment and cracked stiffness, each by a compiled search for its neutral axis.

The bars' `areas` are layer x sample, and their `depths` below the compressed face are layer x sense x sample. Results
are sense x sample. The search is bisection in the logarithm, ended by a secant step so that the root is smooth in the
inputs. SI units.
"""

import numpy as np

from blastrel._arrays import Array
from blastrel._compiling import compiled, inlined

_CRUSHING_STRAIN = 0.003
# The neutral axis is sought between these depths, in depths of the section.
_SHALLOWEST_AXIS = 1e-4
_DEEPEST_AXIS = 20.0
# The ratio of the bracket's ends after each bisection.
_RATIOS = (_DEEPEST_AXIS / _SHALLOWEST_AXIS) ** (0.5 ** np.arange(1, 14))
# A layer displaces concrete gradually over this share of the section's depth, so that no force jumps.
_LAYER_THICKNESS = 0.05


@compiled
def ultimate_moments(areas: Array, depths: Array, rows: Array) -> Array:
    """By strain compatibility with a rectangular stress block, about mid-depth.

    The `rows` are the depth, the width, the axial compression, the block's stress, its depth over that of the axis,
    and the bars' yield stress and modulus.
    """
    moments = np.empty(depths.shape[1:])
    for sample in range(rows.shape[1]):
        for sense in range(2):
            low = _SHALLOWEST_AXIS * rows[0, sample]
            for ratio in _RATIOS:
                low *= ratio if _at_crushing(areas, depths, rows, sense, sample, low * ratio)[0] < 0 else 1.0
            at_low, _ = _at_crushing(areas, depths, rows, sense, sample, low)
            at_high, _ = _at_crushing(areas, depths, rows, sense, sample, low * _RATIOS[-1])
            _, moment = _at_crushing(areas, depths, rows, sense, sample, _secant(low, at_low, at_high))
            moments[sense, sample] = max(moment, 0.0)
    return moments


@compiled
def cracked_stiffnesses(areas: Array, depths: Array, rows: Array, moments: Array) -> Array:
    """The secant stiffness of the cracked elastic section, under these `moments`.

    The `rows` are the depth, the width, the axial compression, and the moduli of the concrete and of the bars.
    """
    stiffnesses = np.empty(moments.shape)
    for sample in range(rows.shape[1]):
        depth = rows[0, sample]
        concrete = rows[3, sample] * rows[1, sample]
        for sense in range(2):
            # E times the bars' area, and times its first and second moments about mid-depth.
            bars_ea = bars_es = bars_ei = 0.0
            for layer in range(len(areas)):
                rigidity = rows[4, sample] * areas[layer, sample]
                arm = depths[layer, sense, sample] - depth / 2
                bars_ea += rigidity
                bars_es += rigidity * arm
                bars_ei += rigidity * arm * arm
            section = (depth, concrete, bars_ea, bars_es, bars_ei)
            actions = (rows[2, sample], moments[sense, sample])
            low = _SHALLOWEST_AXIS * depth
            for ratio in _RATIOS:
                low *= ratio if _while_elastic(section, actions, low * ratio)[0] < 0 else 1.0
            at_low, _ = _while_elastic(section, actions, low)
            at_high, _ = _while_elastic(section, actions, low * _RATIOS[-1])
            _, stiffnesses[sense, sample] = _while_elastic(section, actions, _secant(low, at_low, at_high))
    return stiffnesses


@inlined
def _at_crushing(
    areas: Array, depths: Array, rows: Array, sense: int, sample: int, axis: float
) -> tuple[float, float]:
    """The compression that is left over with the neutral `axis` at this depth, and the moment."""
    depth = rows[0, sample]
    block_stress = rows[3, sample]
    yield_stress = rows[5, sample]
    block_depth = min(rows[4, sample] * axis, depth)
    force = block_stress * rows[1, sample] * block_depth
    moment = force * (depth - block_depth) / 2
    for layer in range(len(areas)):
        bar_depth = depths[layer, sense, sample]
        share_in_block = min(max((block_depth - bar_depth) / (_LAYER_THICKNESS * depth) + 0.5, 0.0), 1.0)
        elastic_stress = rows[6, sample] * _CRUSHING_STRAIN * (1 - bar_depth / axis)
        stress = min(max(elastic_stress, -yield_stress), yield_stress)
        # Less that of the concrete which it displaces.
        bar_force = areas[layer, sample] * (stress - block_stress * share_in_block)
        force += bar_force
        moment += bar_force * (depth / 2 - bar_depth)
    return force - rows[2, sample], moment


@inlined
def _while_elastic(
    section: tuple[float, float, float, float, float], actions: tuple[float, float], axis: float
) -> tuple[float, float]:
    """At unit curvature: how far its force and its moment are from the ratio of the `actions`, and that moment."""
    depth, concrete, bars_ea, bars_es, bars_ei = section
    compression, acting_moment = actions
    compressed_depth = min(axis, depth)
    below_middle = axis - depth / 2
    force = concrete * compressed_depth * (axis - compressed_depth / 2)
    moment = force * depth / 2 - concrete * compressed_depth**2 * (axis / 2 - compressed_depth / 3)
    force += bars_ea * below_middle - bars_es
    moment += bars_ei - bars_es * below_middle
    return force * acting_moment - moment * compression, moment


@inlined
def _secant(low: float, at_low: float, at_high: float) -> float:
    step = min(max(at_low / min(at_low - at_high, -1e-300), 0.0), 1.0)
    return low * (1 + (_RATIOS[-1] - 1) * step)
