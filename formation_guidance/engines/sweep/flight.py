"""One run of a sweep, as any worker flies it."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel

from formation_guidance.assembly.loading import scenario_from_text
from formation_guidance.core.errors import InputError
from formation_guidance.core.summary import Summary
from formation_guidance.engines.direct import fly_direct
from formation_guidance.exchange.sink import Sink


class Flown(BaseModel):
    """A line of runs.jsonl. A run that is `invalid` or `failed` has no summary."""

    run: int
    status: Literal["reached", "missed", "aborted", "invalid", "failed"]
    reason: str = ""
    summary: Summary | None = None


def fly_case(text: str, run: int, overrides: Sequence[str], sinks: Sequence[Sink] = ()) -> Flown:
    try:
        summary = fly_direct(scenario_from_text(text, overrides, "scenario.yaml"), sinks)
    except InputError as error:
        return Flown(run=run, status="invalid", reason=str(error).replace("--set ", "drew "))
    except Exception as error:  # whatever goes wrong in one run must not cost the others
        return failed(run, f"{type(error).__name__}: {error}")
    return Flown(run=run, status=summary.status, reason=summary.reason, summary=summary)


def failed(run: int, reason: str) -> Flown:
    return Flown(run=run, status="failed", reason=reason)
