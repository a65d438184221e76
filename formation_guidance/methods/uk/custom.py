"""Constraints written in Python. A scenario can only name one that is already registered."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError, Refusal
from formation_guidance.core.registry import Registry
from formation_guidance.methods.uk.options import UserConstraint
from formation_guidance.methods.uk.rows import DRIFT, ERROR, GRADIENT, RATE, TERM_WIDTH

ConstraintFunction = Callable[..., ArrayLike]

UK_CONSTRAINTS = Registry[ConstraintFunction]("uk constraint")

# Central differences move the craft by about these shares of their distance from the chief.
_SLOPE_SHARE, _BEND_SHARE = 1e-5, 3e-4
_LONGEST_SPAN = 0.25  # seconds


def register_constraint(name: str, function: ConstraintFunction) -> None:
    """Let scenarios in this process use `function(time, positions, **parameters)`.

    It is given the seconds since the maneuver began and the (K, 3) Hill positions of its craft.
    It returns one or more errors in metres, smooth in both, which the law drives to zero.
    """
    UK_CONSTRAINTS.register(name, function)


def _function(name: str) -> ConstraintFunction:
    try:
        return UK_CONSTRAINTS.load(name)
    except FieldError as error:
        unknown = name not in UK_CONSTRAINTS.names
        raise Refusal(
            f"no constraint {name!r} is registered ({error}), or call register_constraint"
            if unknown
            else str(error)
        ) from None


class Custom:
    """A user's function, tied to craft by their indices. Raises Refusal if it misbehaves."""

    def __init__(self, given: UserConstraint, names: Sequence[str]) -> None:
        self.name, self.craft = given.name, [names.index(name) for name in given.craft]
        self._function, self._parameters = _function(given.name), given.parameters

    def errors(self, elapsed: float, positions: Array, count: int | None = None) -> Array:
        try:
            with np.errstate(all="ignore"):
                found = self._function(elapsed, positions.copy(), **self._parameters)
            errors = np.array(found, dtype=float).ravel()
        except Exception as error:  # as above
            raise Refusal(
                f"the constraint {self.name!r} failed: {type(error).__name__}: {error}"
            ) from error
        if not len(errors) or not np.isfinite(errors).all() or count not in (None, len(errors)):
            raise Refusal(
                f"the constraint {self.name!r} must always return the same count of finite "
                f"numbers; at t = {elapsed:g} s it gave {repr(found)[:60]}"
            )
        return errors

    def terms(self, elapsed: float, hill: Array, count: int) -> Array:
        """Its `count` rows, as terms, at the fleet's Hill states."""
        p, v = hill[self.craft, :3], hill[self.craft, 3:6]
        size = max(float(np.abs(p).max()), 1.0)
        terms = np.zeros((count, len(p), TERM_WIDTH))
        nudge = _SLOPE_SHARE * size
        for k, axis in np.ndindex(p.shape):
            shift = np.zeros_like(p)
            shift[k, axis] = nudge
            rise = self.errors(elapsed, p + shift, count) - self.errors(elapsed, p - shift, count)
            terms[:, k, GRADIENT + axis] = rise / (2 * nudge)
        span = _LONGEST_SPAN / max(1.0, _LONGEST_SPAN * np.abs(v).max() / (_BEND_SHARE * size))
        before, now, after = (self.errors(elapsed + s, p + s * v, count) for s in (-span, 0, span))
        terms[:, 0, ERROR], terms[:, 0, RATE] = now, (after - before) / (2 * span)
        terms[:, 0, DRIFT] = (after - 2 * now + before) / span**2
        return terms.reshape(-1, TERM_WIDTH)
