"""The roe method's options."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section

BURN_COUNTS = {"R-R": 2, "RT-RT": 2, "T-T": 2, "T-T-T": 3, "N": 1}


class RoeOptions(Section):
    scheme: Literal["auto", "R-R", "RT-RT", "T-T", "T-T-T", "N", "programme"] = "auto"
    indices: tuple[Annotated[int, Field(ge=-10_000, le=10_000)], ...] | None = None
    durations: tuple[units.Duration, ...] | None = None
    guess: tuple[units.Angle, ...] | None = None
    root: Annotated[int, Field(ge=1)] = 1
    cross_track: bool = True
    correction: bool = True

    @model_validator(mode="after")
    def _suit_the_scheme(self) -> "RoeOptions":
        schemes = {
            "indices": ("R-R", "RT-RT", "T-T-T"),
            "durations": tuple(BURN_COUNTS),
            "guess": ("T-T", "N"),
        }
        for key, allowed in schemes.items():
            given = getattr(self, key)
            if given is not None and self.scheme not in allowed:
                raise FieldError((key,), f"this needs `scheme` to be one of {', '.join(allowed)}")
            if given is not None and len(given) != BURN_COUNTS[self.scheme]:
                raise FieldError((key,), f"give {BURN_COUNTS[self.scheme]}, one for each burn")
        if self.indices and sorted({0, *self.indices[1:]}) != [0, *self.indices[1:]]:
            raise FieldError(("indices",), "after the first, indices are positive and rising")
        if self.root > 1 and (self.scheme != "T-T-T" or not self.indices or self.durations):
            raise FieldError(("root",), "roots belong to T-T-T with `indices` and no `durations`")
        if self.scheme == "N" and not self.cross_track:
            raise FieldError(("cross_track",), "scheme N is the cross-track burn; remove this")
        return self
