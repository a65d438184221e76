"""Scenario files: from bytes to a validated, frozen model in SI units."""
