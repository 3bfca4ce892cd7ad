"""The axial capacity that is left to a member which a blast has bent, by nonlinear analysis of it alone."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from blastrel._arrays import Array
from blastrel.structures.frame.collapse.nonlinear import Nonlinear
from blastrel.structures.frame.damage_state import DamageState
from blastrel.structures.frame.description import FrameMember, Load, NonlinearSettings
from blastrel.structures.frame.geometry import Frame
from blastrel.structures.frame.model import StructureModel
from blastrel.structures.frame.nonlinear.imperfections import default_bow
from blastrel.structures.frame.quantity import Quantity
from blastrel.structures.sections.lateral import Restraint
from blastrel.structures.values import Values

# The permanent sets that are solved, over the span. Beyond the last, the capacity falls as one over the set.
_SETS = np.array([0.0, 0.001, 0.0025, 0.005, 0.01, 0.02, 0.04, 0.08])
_NO_ROTATION_LIMIT = 1.0
# What holds its foot and its head, by a component's `supports`. A cantilever is half of a strut twice as long.
_HELD = {
    "simple": (("x", "y"), ("x",)),
    "propped": (("x", "y", "rz"), ("x",)),
    "fixed": (("x", "y", "rz"), ("x", "rz")),
    "cantilever": (("x", "y"), ("x",)),
}


@dataclass(frozen=True, eq=False)
class BowedStrut:
    """Its capacity at each of the `sets`, in m, as a share of its `squash` load at the variables' means."""

    sets: Array
    shares: Array
    squash: Quantity

    def capacity(self, values: Values, permanent_set: Array) -> Array:
        """In N. It leaves out the residual stresses of the bending, which help."""
        # The reciprocal is nearly linear in the set.
        reciprocal = np.interp(permanent_set, self.sets, 1 / self.shares)
        return np.asarray(
            self.squash.of(values) / (reciprocal * np.maximum(permanent_set / self.sets[-1], 1.0))
        )


def bowed_strut(model: StructureModel, name: str, length: float, supports: str, weak: bool) -> BowedStrut:
    """Of this member, over a span of this `length`, bent about its section's `weak` axis or else its strong one."""
    member = model.members[name]
    alone = FrameMember(
        "foot",
        "head",
        member.section,
        member.material,
        axis="weak" if weak else "strong",
        web=(1.0, 0.0),
        self_weight=False,
        restraint=Restraint(0.0, 0.0),
    )
    return _solved(model, alone, round(length, 6) * (2 if supports == "cantilever" else 1), supports)


@lru_cache(maxsize=64)
def _solved(model: StructureModel, member: FrameMember, length: float, supports: str) -> BowedStrut:
    frame = Frame(
        {"foot": (0.0, 0.0), "head": (0.0, length)},
        dict(zip(("foot", "head"), _HELD[supports], strict=True)),
        {"": member.layout},
    )
    strut = replace(model, frame=frame, members={"": member}, springs={}, loads=(), deflection_limits=())
    squash = strut.properties[""].squash
    assert squash
    load = Load(node="head", force=(0.0, -squash.of(model.means).item()))
    shares = np.full(len(_SETS), np.inf)
    # Either face may be the one that is compressed.
    for web in ((1.0, 0.0), (-1.0, 0.0)) if member.section and member.section.is_concrete else ((1.0, 0.0),):
        turned = replace(member, web=web)
        for index, bow in enumerate(_SETS + default_bow(strut, "")):
            bowed = replace(
                strut,
                frame=replace(frame, members={"": turned.layout}),
                members={"": turned},
                loads=(load,),
                nonlinear=NonlinearSettings(
                    sway=0.0, bow=bow, rotation_limit=_NO_ROTATION_LIMIT, shear=False
                ),
            )
            collapse = Nonlinear(DamageState(bowed, frozenset(), ()))
            shares[index] = min(shares[index], collapse.exact_load_factor(model.means, 1).item())
    return BowedStrut(_SETS * length, np.maximum(np.minimum.accumulate(shares), 1e-9), squash)
