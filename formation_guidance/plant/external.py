"""The user's own simulator or vehicles, known only by the states that they send."""

from typing import Any

from formation_guidance.core.arrays import Array
from formation_guidance.core.states import Estimate
from formation_guidance.core.summary import ManeuverResult, Summary
from formation_guidance.navigation.alignment import Aligner
from formation_guidance.plant.base import Plant
from formation_guidance.plant.space import SpacePlant

ON_ESTIMATES = (
    "measured on estimates: the states are those that the external plant sent, joined by the "
    "model, and delta-v is as commanded"
)


class ExternalPlant(Plant):
    """At each tick its states are the aligned samples. Between ticks it is flown on the model,
    which gives the output samples, the holds and the closest approach.

    So `advance` may be called only once the samples for the end of the step have come.
    """

    def __init__(self, model: SpacePlant, aligner: Aligner) -> None:
        self._model, self.aligner, self.record = model, aligner, model.record
        self._flight = model.record.flight
        self.silent: list[int] = []
        self._silences: dict[str, list[list[float]]] = {}  # each craft's spells: first, last tick
        self._step_end, self._begun = 0.0, False

    def begin(self, origin: int) -> None:
        """Start the run at this stamp, from where the plant says that it is."""
        self._begun = True
        self.aligner.start(origin)
        self._observe()
        self._flight.forget_approach()  # that of the scenario's own start

    def read(self) -> Estimate:
        return self._model.read()

    def write(self, commanded: Array, end: float) -> None:
        self._model.write(commanded, end)
        self._step_end = end
        self.aligner.fired(self._flight.time, self.record.fired)

    def advance(self, time: float) -> None:
        self._model.advance(time)
        if time >= self._step_end:
            self._observe()

    def completed(self, summary: Summary) -> Summary:
        maneuvers, failures = [], []
        for index, result in enumerate(summary.maneuvers):
            if result.status == "reached" and (unseen := self._unseen_in(result)):
                failures.append(
                    f"maneuver {index} ({result.method}) cannot be shown to have reached its "
                    f"target, since {', '.join(unseen)} sent no state"
                )
                result = result.model_copy(update={"status": "missed"})
            maneuvers.append(self._as_measured(result))
        notes = [ON_ESTIMATES, *map(self._silence_note, self._silences), *summary.notes]
        changes: dict[str, Any] = {
            "measured_on": "estimate",
            "maneuvers": maneuvers,
            "notes": notes,
        }
        if not self._begun:  # all that is known is where the scenario would have had them
            changes |= dict.fromkeys(f"min_separation_{key}" for key in ("m", "time_s", "pair"))
        if failures and summary.status == "reached":
            changes |= {"status": "missed", "reason": failures[0]}
        return summary.model_copy(update=changes)

    def _observe(self) -> None:
        estimate, before = self.aligner.estimate(self._flight.time), self.silent
        self._flight.place(self._flight.time, estimate.states)
        self._flight.masses[:] = estimate.masses
        self.silent = self.aligner.tracks.silent(self._flight.time)
        for craft in self.silent:
            spells = self._silences.setdefault(self._flight.fleet.names[craft], [])
            if craft not in before:
                spells.append([self._flight.time, self._flight.time])
            spells[-1][1] = self._flight.time

    def _unseen_in(self, result: ManeuverResult) -> list[str]:
        """The craft that were silent at a time on which a result rests."""
        scored = {self._flight.fleet.names[0], *"-".join(result.misses_m).split("-")}
        since = result.start_s if result.hold or result.constraints else result.end_s
        return [
            name
            for name, spells in self._silences.items()
            if (name in scored or result.constraints)
            and any(first <= result.end_s and last >= since for first, last in spells)
        ]

    def _as_measured(self, result: ManeuverResult) -> ManeuverResult:
        """The result without the misses that rest on a predicted state."""
        silent = {
            name
            for name, spells in self._silences.items()
            if any(first <= result.end_s <= last for first, last in spells)
        }
        chief = self._flight.fleet.names[0]
        unknown = [key for key in result.misses_m if silent & {chief, *key.split("-")}]
        if not unknown:
            return result
        misses = result.misses_m | dict.fromkeys(unknown)
        return result.model_copy(update={"miss_m": None, "miss_m_s": None, "misses_m": misses})

    def _silence_note(self, name: str) -> str:
        spells = self._silences[name]
        times = f", in {len(spells)} spells" if len(spells) > 1 else ""
        return (
            f"{name} was silent between t = {spells[0][0]:g} and {spells[-1][1]:g} s{times}; "
            "its states there are predicted, and it was not commanded"
        )
