"""What a leading node tells those who watch it, as JSON in a String."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict

from formation_guidance.messages.header import BadMessage

News = TypeVar("News", bound="_Json")


class _Json(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    @classmethod
    def of(cls: type[News], message: Any) -> News:
        try:
            return cls.model_validate_json(message.data)
        except ValueError:
            raise BadMessage("its JSON cannot be read") from None

    def message(self, types: Any) -> Any:
        return types.String(data=self.model_dump_json())


class PaceNews(_Json):
    """`node` is the full name of the node that has the parameter `rate`."""

    paused: bool
    rate: float
    node: str


class ProgressNews(_Json):
    """The run so far, for a viewer that may have joined late. Lists follow the scenario's craft."""

    time_s: float
    states: list[list[float]]
    delta_v_m_s: list[float]
    planning: bool
    notes: list[str]
