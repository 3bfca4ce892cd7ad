"""Failure probabilities of limit states and systems. Knows nothing of blast or of structures."""

from blastrel.reliability.methods import estimate
from blastrel.reliability.problem import UndefinedLimitStateError
from blastrel.reliability.result import Estimate
from blastrel.reliability.systems.analysis import SystemAnalysis, analyse_system
from blastrel.reliability.systems.bounds import ditlevsen_bounds
from blastrel.reliability.systems.system import System
from blastrel.reliability.variables.variable import Variable

__all__ = [
    "Estimate",
    "System",
    "SystemAnalysis",
    "UndefinedLimitStateError",
    "Variable",
    "analyse_system",
    "ditlevsen_bounds",
    "estimate",
]
