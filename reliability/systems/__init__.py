"""Probabilities of systems of linear margins, and the search for a system's failure modes."""
