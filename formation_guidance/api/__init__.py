"""The Python API. The package's top level offers these names."""

from formation_guidance.api.flying import Simulation, plan, run

__all__ = ["Simulation", "plan", "run"]
