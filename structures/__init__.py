"""Member response and the statics of frames and trusses. SI units, vectorised over samples."""

from blastrel.structures.sdof.history import History, time_history
from blastrel.structures.sdof.peak import peak_deflection

__all__ = ["History", "peak_deflection", "time_history"]
