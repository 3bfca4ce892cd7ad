"""Interval finite elements for trusses: an enclosure of the response when each bar's stiffness is an interval."""

from dataclasses import dataclass

import numpy as np

from blastrel._arrays import Array
from blastrel.structures.frame.statics import Statics


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Each has the lower ends in its first row and the upper ends in its second."""

    displacements: Array  # in the order of `Statics.freedoms`
    forces: Array  # in the order of `Statics.forces`


def enclose(statics: Statics, stiffnesses: Array, nodal_loads: Array) -> Enclosure:
    """`stiffnesses` (EA, a bar a column) and `nodal_loads` (a freedom a column) each have two rows: their ends.

    The fixed-point iteration of Vu (2020), equations 4-72 to 4-80, in which each bar's stiffness occurs once. It
    runs on the bars' extensions, as Neumaier and Pownuk (2007) do, so that it needs no penalty matrix. Raises
    ArithmeticError where the intervals are too wide for it to converge.
    """
    springs = stiffnesses / np.diag(statics.unit_flexibility[0])
    middle, radius = springs.mean(axis=0), np.ptp(springs, axis=0) / 2
    load, load_radius, equilibrium = (
        nodal_loads.mean(axis=0),
        np.ptp(nodal_loads, axis=0) / 2,
        statics.equilibrium,
    )
    compliance = np.linalg.pinv(
        equilibrium * middle @ equilibrium.T, hermitian=True
    )  # the joints' turns are idle
    of_loads = equilibrium.T @ compliance
    of_misfit = of_loads @ equilibrium
    iteration = np.abs(of_misfit) * radius
    if np.abs(np.linalg.eigvals(iteration)).max() >= 1:
        raise ArithmeticError("the intervals are too wide for the enclosure to converge")
    # The iteration's fixed point, solved for at once: the greatest force that a change of stiffness can release.
    misfit = radius * np.linalg.solve(
        np.eye(len(middle)) - iteration, np.abs(of_loads @ load) + np.abs(of_loads) @ load_radius
    )

    def ends(by_loads: Array, by_misfit: Array) -> Array:
        return by_loads @ load + np.outer(
            [-1, 1], np.abs(by_loads) @ load_radius + np.abs(by_misfit) @ misfit
        )

    forces = ends(middle[:, None] * of_loads, middle[:, None] * of_misfit - np.eye(len(middle)))
    return Enclosure(ends(compliance, of_loads.T), forces)
