"""Joins blast, structures and reliability: the study's limit states as functions of its variables."""
