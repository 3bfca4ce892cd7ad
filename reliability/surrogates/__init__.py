"""Cheap stand-ins for a limit state, how they are trained, and how they are checked."""
