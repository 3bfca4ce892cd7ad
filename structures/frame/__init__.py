"""Plane and space trusses and frames: equilibrium, elastic forces after failures, and collapse."""
