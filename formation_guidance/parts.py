"""What a sensor, actuator, event, link or force in another package may import."""

from formation_guidance.compiler.jit import kernel
from formation_guidance.compiler.stages import Stage, Step
from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.events import Event, Timing
from formation_guidance.core.section import Section
from formation_guidance.dynamics.forces.base import Force
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.hardware.actuators import Actuator
from formation_guidance.hardware.fleet import ORDINAL
from formation_guidance.hardware.links import Link
from formation_guidance.hardware.noise import normals
from formation_guidance.navigation.sensors import Sensor

__all__ = [
    "ORDINAL", "Actuator", "Event", "FieldError", "Force", "Link", "Propagator", "Section",
    "Sensor", "Stage", "Step", "Timing", "kernel", "normals", "units",
]  # fmt: skip
