"""Plane trusses and frames: equilibrium, elastic forces after failures, and plastic collapse."""
