"""Guidance methods. The names below are what a method in another package may import."""

from formation_guidance.core.errors import FieldError, Refusal
from formation_guidance.core.section import Section
from formation_guidance.core.segments import Frame, burns, charge, schedule
from formation_guidance.methods.base import Controller, Method, OutOfReach, Plan, Request
from formation_guidance.methods.correction import correct
from formation_guidance.mission.misses import Miss

__all__ = [
    "Controller",
    "FieldError",
    "Frame",
    "Method",
    "Miss",
    "OutOfReach",
    "Plan",
    "Refusal",
    "Request",
    "Section",
    "burns",
    "charge",
    "correct",
    "schedule",
]
