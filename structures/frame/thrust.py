"""Supports that hold a beam at both ends along its length, so that it may arch or hang between them."""

from dataclasses import replace

import numpy as np

from blastrel.structures.frame.geometry import DIRECTIONS
from blastrel.structures.frame.model import StructureModel
from blastrel.structures.frame.runs import straight_runs

_ALONG = 0.9  # a cosine


def free_to_slide(model: StructureModel) -> StructureModel | None:
    """The same structure, with each level run of beams held along it at one support only; None if all are already."""
    frame = model.frame
    supports = dict(frame.supports)
    for run in straight_runs(frame):
        along = np.abs(frame.along(run.members[0]))
        direction = DIRECTIONS[int(np.argmax(along))]
        if not frame.members[run.members[0]].is_beam or direction == frame.up or along.max() < _ALONG:
            continue
        for node in [node for node in run.nodes if direction in supports.get(node, ())][1:]:
            supports[node] = tuple(held for held in supports[node] if held != direction)
    if supports == frame.supports:
        return None
    return replace(model, frame=replace(frame, supports=supports))
