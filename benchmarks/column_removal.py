"""Three frames that were pushed down at a missing column until they broke, as the library takes them. SI units.

Each is on its centre lines, with its measured strengths. Steel hardens along the chord from its yield stress to its
ultimate one. Nothing is fitted. The figures are second-hand, from other engineers' models of the tests.
"""

import itertools
from functools import partial
from typing import NamedTuple

from blastrel.structures import (
    Bars,
    Faces,
    FrameMember,
    ISection,
    Links,
    Load,
    Material,
    ReinforcedSection,
    Restraint,
    Structure,
)

INCH = 0.0254
LOAD = 1e5


class Specimen(NamedTuple):
    """`layout` has the first four arguments of a `Structure`, with a force of `LOAD`. The rest was measured."""

    layout: tuple
    peak: float
    rotation_at_failure: float

    def predicted_peak(self, rotation_limit=None):
        structure = Structure(*self.layout, collapse_model="nonlinear", rotation_limit=rotation_limit)
        return LOAD * structure.load_path().load_factor.max()


def steel(yield_stress, ultimate_stress, ultimate_strain, **keys):
    slope = (ultimate_stress - yield_stress) / ultimate_strain
    return Material(yield_stress=yield_stress, modulus=200e9, hardening_modulus=slope, **keys)


def w_shape(depth, width, web, flange):
    """In inches, from the AISC tables, with fillets of half an inch."""
    return ISection(*(INCH * size for size in (depth, width, web, flange, 0.5)))


def member(start, end, section, material):
    return FrameMember(start, end, section, material, self_weight=False, restraint=Restraint(0, 0))


def nist(pieces, beam_steel, column, column_steel, level, base):
    """Two spans of 20 ft between columns whose tops are braced. `pieces` run from a column to the middle of a span."""
    half = 10 * 12 * INCH
    lengths = [length for length, _ in pieces[:-1]]
    quarter = [*zip([*lengths, half - sum(lengths)], [section for _, section in pieces], strict=True)]
    along = (quarter + quarter[::-1]) * 2
    places = [0.0, *itertools.accumulate(length for length, _ in along)]
    nodes = {f"N{index}": (x, level) for index, x in enumerate(places)}
    members = {
        f"b{index}": member(f"N{index}", f"N{index + 1}", section, beam_steel)
        for index, (_, section) in enumerate(along)
    }
    supports = {}
    for side, joint in (("left", "N0"), ("right", f"N{len(along)}")):
        for end, height, held in (("base", 0.0, base), ("top", 12 * 12 * INCH, ["x"])):
            nodes[f"{side} {end}"] = (nodes[joint][0], height)
            members[f"{side} {end}"] = member(f"{side} {end}", joint, column, column_steel)
            supports[f"{side} {end}"] = held
    return nodes, supports, members, [Load(node=f"N{len(along) // 2}", force=(0, -LOAD))]


def nist_welded_flanges(base):
    """Sadek et al. (2010), NIST TN 1669: W21x73 beams and W18x119 columns."""
    beam = w_shape(21.2, 8.3, 0.455, 0.74)
    column = w_shape(19.0, 11.3, 0.655, 1.06)
    layout = nist(
        [(None, beam)], steel(359e6, 496e6, 0.174), column, steel(352e6, 456e6, 0.174), 85.25 * INCH, base
    )
    return Specimen(layout, 890e3, 0.081)


def nist_reduced_sections(base):
    """The same source: W24x94 beams and W24x131 columns. The circular cut is three pieces, each at its mean width."""
    depth = 24.3
    width = 9.07

    def beam(share):
        return w_shape(depth, share * width, 0.515, 0.875)

    third = 0.7 * depth / 3 * INCH
    # The cut takes half the width at its middle, and is nearly a parabola.
    cut = [(third, beam(1 - 0.5 * share)) for share in (14 / 27, 26 / 27, 14 / 27)]
    pieces = [((24.5 / 2 + 0.55 * width) * INCH, beam(1)), *cut, (None, beam(1))]
    column = w_shape(24.5, 12.9, 0.605, 0.96)
    layout = nist(pieces, steel(455e6, 554e6, 0.143), column, steel(378e6, 494e6, 0.143), 77.75 * INCH, base)
    return Specimen(layout, 1780e3, 0.14)


def yi_concrete_frame(has_joints=False):
    """Yi, He, Xiao and Kunnath (2008): four bays and three storeys. The cover is not known, and is taken as 15 mm.

    With joints, the part of each beam that lies within a column is as strong as that.
    """
    concrete = steel(416e6, 526e6, 0.23, concrete_strength=0.8 * 25e6)  # from the cube's
    links = Links(diameter=0.006, spacing=0.15)
    inset = 0.015 + 0.006 + 0.012 / 2
    bars = tuple(Bars(depth=depth, diameter=0.012, count=2) for depth in (inset, 0.2 - inset))
    beam = ReinforcedSection(0.2, 0.1, bars, links=links)
    column = ReinforcedSection(0.2, 0.2, faces=Faces(2, 0.012, 0.015), links=links)
    levels = (0.0, 1.567, 2.667, 3.767)
    nodes = {f"{x}{y}": (2.667 * x, levels[y]) for x in range(5) for y in range(4) if (x, y) != (2, 0)}
    members = {}
    for x, y in itertools.product(range(5), range(1, 4)):
        for start, section in ((f"{x}{y - 1}", column), (f"{x - 1}{y}", beam)):
            if start in nodes:
                members[f"{start}-{x}{y}"] = member(start, f"{x}{y}", section, concrete)
        if has_joints and x:
            start, end = f"{x - 1}{y}", f"{x}{y}"
            nodes[f"{start} right"] = (nodes[start][0] + 0.1, levels[y])
            nodes[f"{end} left"] = (nodes[end][0] - 0.1, levels[y])
            members[f"{start}-{end}"] = member(f"{start} right", f"{end} left", beam, concrete)
            members[f"{start} right"] = member(start, f"{start} right", column, concrete)
            members[f"{end} left"] = member(f"{end} left", end, column, concrete)
    supports = {f"{x}0": "fixed" for x in (0, 1, 3, 4)}
    return Specimen((nodes, supports, members, [Load(node="23", force=(0, -LOAD))]), 103e3, 0.456 / 2.667)


# NIST could say only that its columns' bases were between fixed and pinned.
SPECIMENS = {
    "NIST, welded flanges, fixed bases": partial(nist_welded_flanges, "fixed"),
    "The same, pinned": partial(nist_welded_flanges, "pinned"),
    "NIST, reduced sections, fixed bases": partial(nist_reduced_sections, "fixed"),
    "The same again, pinned": partial(nist_reduced_sections, "pinned"),
    "Yi et al., on its centre lines": yi_concrete_frame,
    "The same, with its joints' widths": partial(yi_concrete_frame, has_joints=True),
}
