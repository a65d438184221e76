"""One run of a sweep, as any worker flies it."""

from collections.abc import Callable, Sequence
from typing import Literal

from pydantic import BaseModel

from formation_guidance.assembly.loading import scenario_from_text
from formation_guidance.core.errors import InputError
from formation_guidance.core.summary import Summary
from formation_guidance.engines.direct import fly_direct
from formation_guidance.exchange.sink import Sink
from formation_guidance.guidance.handover import Law
from formation_guidance.methods.external import has_controller


class Flown(BaseModel):
    """A line of runs.jsonl. A run that is `invalid` or `failed` has no summary."""

    run: int
    status: Literal["reached", "missed", "aborted", "invalid", "failed"]
    reason: str = ""
    summary: Summary | None = None


def fly_case(
    text: str, run: int, overrides: Sequence[str], unpack_law: Callable[[], Law] | None = None,
    sinks: Sequence[Sink] = (),
) -> Flown:  # fmt: skip
    try:
        scenario = scenario_from_text(text, overrides, "scenario.yaml")
        law = unpack_law() if unpack_law and has_controller(scenario) else None
        summary = fly_direct(scenario, sinks, law=law)
    except InputError as error:
        return Flown(run=run, status="invalid", reason=str(error).replace("--set ", "drew "))
    except Exception as error:  # whatever goes wrong in one run must not cost the others
        return failed(run, f"{type(error).__name__}: {error}")
    return Flown(run=run, status=summary.status, reason=summary.reason, summary=summary)


def failed(run: int, reason: str) -> Flown:
    return Flown(run=run, status="failed", reason=reason)
