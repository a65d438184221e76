"""Plan each deputy on its own with the chief, which is all that affects it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from formation_guidance.core.errors import Refusal
from formation_guidance.hardware.fleet import Fleet
from formation_guidance.methods.base import Request

DEPUTY = 1  # its index in a pair


def pair_of(request: Request, craft: int) -> Request:
    """The request with only the chief and this craft in it."""
    both, fleet = [0, craft], request.fleet
    pair = Fleet([fleet[0], fleet[craft]])
    return replace(request, states=request.states[both], masses=request.masses[both], fleet=pair)


def throttled(request: Request) -> Request:
    """The request with thrusters that can follow a smooth profile, up to the same limits."""
    smooth = [replace(craft, on_off=False, min_burn=0.0) for craft in request.fleet]
    return replace(request, fleet=Fleet(smooth))


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put a craft's name before any refusal, which keeps its kind."""
    try:
        yield
    except Refusal as refusal:
        refusal.args = (f"{name}: {refusal}",)
        raise
