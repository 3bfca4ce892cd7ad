"""The Eurocode comparison, and the files that present it."""
