"""Failure probabilities of limit states and systems. Knows nothing of blast or of structures."""

from blastrel.reliability.methods import estimate
from blastrel.reliability.problem import UndefinedLimitStateError
from blastrel.reliability.result import Estimate
from blastrel.reliability.systems.system import System
from blastrel.reliability.variables.variable import Variable

__all__ = ["Estimate", "System", "UndefinedLimitStateError", "Variable", "estimate"]
