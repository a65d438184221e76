"""Runs the list of maneuvers from published states alone."""
