"""Passive safety: how close craft drift after a loss of thrust."""
