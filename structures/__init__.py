"""The response of members, and the collapse of frames and trusses. SI units, vectorised over samples."""

from blastrel.structures.components.beam import Beam
from blastrel.structures.components.limits import Limit
from blastrel.structures.components.response import Response
from blastrel.structures.components.sdof import Sdof
from blastrel.structures.components.slab import Slab
from blastrel.structures.frame.description import Buckling, DeflectionLimit, FrameMember, Load
from blastrel.structures.frame.quantity import product
from blastrel.structures.frame.structure import LoadDisplacement, Structure
from blastrel.structures.materials.material import Material
from blastrel.structures.sdof.history import History, time_history
from blastrel.structures.sdof.peak import peak_deflection
from blastrel.structures.sections.lateral import Restraint
from blastrel.structures.sections.reinforced import Bars, Faces, Links, ReinforcedSection
from blastrel.structures.sections.steel_shapes import (
    BoxSection,
    ISection,
    SolidSection,
    TubeSection,
    rolled_section,
)

__all__ = [
    "Bars",
    "Beam",
    "BoxSection",
    "Buckling",
    "DeflectionLimit",
    "Faces",
    "FrameMember",
    "History",
    "ISection",
    "Limit",
    "Links",
    "Load",
    "LoadDisplacement",
    "Material",
    "ReinforcedSection",
    "Response",
    "Restraint",
    "Sdof",
    "Slab",
    "SolidSection",
    "Structure",
    "TubeSection",
    "peak_deflection",
    "product",
    "rolled_section",
    "time_history",
]
