"""The options of the coulomb method."""

from typing import Annotated

from pydantic import Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section
from formation_guidance.core.units import POSITIVE

Pair = Annotated[tuple[str, str], units.entries(2, "craft, craft")]
Product = Annotated[units.Number, Field(ge=-1, le=1)]  # in C^2; negative attracts


class PreAdjustment(Section):
    pair: Pair
    product: Product
    duration: Annotated[units.Time, POSITIVE]


class PatchedOptions(Section):
    """The values that the paper leaves to the designer."""

    pair: Pair
    product: Product | None = None  # of the first conic; without it there is only one conic
    switch_near: Annotated[units.Time, POSITIVE] | None = None
    pre_adjustment: PreAdjustment | None = None

    @model_validator(mode="after")
    def _has_switch(self) -> "PatchedOptions":
        if self.switch_near is not None and self.product is None:
            raise FieldError(("switch_near",), "a single conic has no switch; give a `product`")
        return self


class CoulombOptions(Section):
    zero_side_rates: bool = False
    patched: PatchedOptions | None = None

    @model_validator(mode="after")
    def _compatible(self) -> "CoulombOptions":
        if self.zero_side_rates and self.patched:
            raise FieldError(
                ("zero_side_rates",), "a patched plan cannot set the rates; remove one of the two"
            )
        return self
