"""From a study file to a checked `Study` in SI units."""
