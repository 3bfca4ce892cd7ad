"""What sets a frame's limit load."""

from typing import NamedTuple


class Ending(NamedTuple):
    """Why the frame can carry no more, and at which member or node, if at any one.

    Attributes:
        cause: "peak", if the load peaks or the frame could buckle from its path; "rotation" or "stretch", if a member
            or its joint breaks; "shear"; "buckling", out of the plane or as `buckling` is given; "bending", for
            lateral-torsional or local buckling; "deflection", for a limit that was given; or "not_converged".
        place: The member, or for a deflection the node.
    """

    cause: str
    place: str | None = None
