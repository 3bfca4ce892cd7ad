"""The default study and the examples that `blastrel init` writes."""
