"""Astrodynamics on bare arrays, in SI and radians. The last axis is the state or element axis."""
