"""Readers of other people's files: orbits, gravity fields and space weather."""
