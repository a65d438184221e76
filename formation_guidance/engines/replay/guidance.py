"""Run a fresh guidance on recorded states, and set its commands against the recorded ones."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.bags.reader import shown
from formation_guidance.bags.ticks import Tick
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.core.segments import (
    CHARGE,
    CRAFT,
    DELTA_V,
    DURATION,
    START,
    WIDTH,
    Frame,
    ends,
    flattened,
)
from formation_guidance.exchange.decisions import Decision, Phase
from formation_guidance.messages.decisions import StatusReader, order_of
from formation_guidance.messages.header import BadMessage
from formation_guidance.methods.external import is_external
from formation_guidance.scenario.model import Scenario

# Another processor or library version may round differently. More than this is a difference.
ROUNDING = 1e-9  # of a segment's delta-v or charge
ROUNDING_SECONDS = 1e-6
_RAGGED_STEPS = 5

_EXTERNAL = "an external controller's commands are not guidance's, so they are left out"
_LATE_PLAN = (
    "the run was in real time and had no plan at this step, so that plan was probably late; "
    "a replay waits for every plan, and cannot follow the run from here on"
)


class Totals:
    """What each craft was told to do, before any limit or error of its thruster."""

    def __init__(self, count: int) -> None:
        self.delta_v, self.peak_charge = np.zeros(count), np.zeros(count)

    def add(self, segments: Array) -> None:
        if len(segments):
            rows = flattened(segments) if len(segments) > 1 else segments
            craft = rows[:, CRAFT].astype(int)
            np.add.at(self.delta_v, craft, np.linalg.norm(rows[:, DELTA_V], axis=1))
            np.maximum.at(self.peak_charge, craft, np.abs(rows[:, CHARGE]))


@dataclass
class ReplayOutcome:
    recorded: Totals
    replayed: Totals
    steps: int = 0
    compared: int = 0
    differing: int = 0
    rounded: int = 0  # steps that match, but not to the last bit
    time: float = 0.0
    first_difference: str = ""
    refusal: str = ""  # why the replayed guidance gave up
    notes: list[str] = field(default_factory=list)


def replay(
    scenario: Scenario, ticks: Iterable[Tick], commanded: Callable[[Array], None] = lambda _: None
) -> ReplayOutcome:
    """`commanded` is given each step's share of the replayed commands."""
    run = _Replay(scenario, commanded)
    for tick in ticks:
        try:
            run.follow(tick)
        except BadMessage as fault:
            raise InputError(f"the status at t = {tick.time:g} s is not usable: {fault}") from None
        if tick.status is None and run.guidance.status.over:
            break
    return run.finish()


class _Replay:
    def __init__(self, scenario: Scenario, commanded: Callable[[Array], None]) -> None:
        self._scenario, self._commanded = scenario, commanded
        self.guidance = guidance_of(scenario)
        count = len(scenario.names)
        self._outcome = ReplayOutcome(Totals(count), Totals(count))
        self._in_force: tuple[Array, Array] | None = None
        self._gap, self._gap_steps = "", 0  # incomplete ticks since the last whole one

    def follow(self, tick: Tick) -> None:
        outcome = self._outcome
        if tick.missing:
            lacks = f"t = {tick.time:.9g} s: the bag lacks a message on {shown(tick.missing[0])}"
            self._gap, self._gap_steps = self._gap or lacks, self._gap_steps + 1
        elif self._gap:
            self._close_gap(None if outcome.compared else "first")
        if tick.estimate is None:
            return
        if tick.status is not None:
            if not outcome.steps and tick.time > 0:
                self._join(tick)
            if (order := order_of(tick.status)) is not None:
                self.guidance.orders.place(order.maneuver)
        decision = self.guidance.step(tick.estimate)
        recorded = np.array(tick.commands, dtype=float).reshape(-1, WIDTH)
        if is_external(decision.status.maneuver):
            recorded = recorded[:0]
            outcome.notes += [] if _EXTERNAL in outcome.notes else [_EXTERNAL]
        self._account(tick.time, recorded, decision.segments)
        if decision.status.phase is Phase.ABORTED:
            outcome.refusal = decision.status.reason
        if tick.status is not None and not tick.missing:
            self._compare(tick, recorded, decision)

    def finish(self) -> ReplayOutcome:
        outcome = self._outcome
        if self._gap and not outcome.compared:
            raise InputError(f"no step of the bag is whole; at {self._gap}")
        if self._gap:
            self._close_gap("last")
        return outcome

    def _close_gap(self, edge: str | None) -> None:
        """A recorder may catch half a tick as it starts or stops. Any other hole is no match."""
        if edge is None or self._gap_steps > _RAGGED_STEPS:
            self._outcome.differing += self._gap_steps
            self._outcome.first_difference = self._outcome.first_difference or self._gap
        else:
            self._outcome.notes.append(
                f"the {edge} {self._gap_steps} steps were not compared; at {self._gap}"
            )
        self._gap, self._gap_steps = "", 0

    def _join(self, tick: Tick) -> None:
        """Carry on from the recorded status, as a guidance node that starts late does."""
        status = StatusReader().read(tick.status)
        if status.index >= 0 and 0 <= status.queued <= len(self._scenario.maneuvers):
            self.guidance.reset(status)
        self._outcome.notes.append(
            f"the bag begins in mid-run, at t = {tick.time:g} s, so guidance plans afresh there; "
            "plans that were made earlier cannot be reproduced"
        )

    def _account(self, time: float, recorded: Array, replayed: Array) -> None:
        outcome = self._outcome
        if self._in_force is not None and time > outcome.time:
            was, now = (_share(rows, outcome.time, time) for rows in self._in_force)
            outcome.recorded.add(was)
            outcome.replayed.add(now)
            self._commanded(now)
        self._in_force, outcome.time = (recorded, replayed), time
        outcome.steps += 1

    def _compare(self, tick: Tick, recorded: Array, decision: Decision) -> None:
        outcome, was, now = self._outcome, tick.status, decision.status
        recorded, replayed = _by_craft(recorded), _by_craft(decision.segments)
        outcome.compared += 1
        identical = np.array_equal(recorded, replayed)
        difference = "" if identical else _difference(recorded, replayed, self._scenario.names)
        if not difference and (was.phase, was.index) != (now.phase.value, now.index):
            difference = (
                f"guidance's phase\n  recorded: {shown(was.phase)}, maneuver {was.index}"
                f"\n  replayed: {now.phase.value}, maneuver {now.index}"
            )
        outcome.rounded += not (identical or difference)
        late = self._scenario.rate and decision.plan is not None and not was.plan_sent
        if late and not (outcome.first_difference or outcome.notes):
            outcome.notes.append(f"t = {tick.time:.9g} s: {_LATE_PLAN}")
        if difference:
            outcome.differing += 1
            outcome.first_difference = (
                outcome.first_difference or f"t = {tick.time:.9g} s: {difference}"
            )


def _share(segments: Array, start: float, end: float) -> Array:
    """The parts of a command that fall in one step. An impulse at its end fires within it."""
    if not len(segments):
        return segments
    rows, impulse = segments.copy(), segments[:, DURATION] == 0
    rows[:, START] = np.maximum(segments[:, START], start)
    rows[:, DURATION] = np.minimum(ends(segments), end) - rows[:, START]
    rows[~impulse, DELTA_V] *= (rows[~impulse, DURATION] / segments[~impulse, DURATION])[:, None]
    return rows[np.where(impulse, rows[:, DURATION] == 0, rows[:, DURATION] > 0)]


def _by_craft(segments: Array) -> Array:
    """In the order of the topics: each craft's thrust, then its charge."""
    return segments[np.lexsort((segments[:, CHARGE] != 0, segments[:, CRAFT]))]


def _difference(recorded: Array, replayed: Array, names: Sequence[str]) -> str:
    for craft, name in enumerate(names):
        was, now = (rows[rows[:, CRAFT] == craft] for rows in (recorded, replayed))
        for k in range(max(len(was), len(now))):
            if k >= min(len(was), len(now)) or not _alike(was[k], now[k]):
                return (
                    f"the command to {name}\n  recorded: {_described(was[k:])}"
                    f"\n  replayed: {_described(now[k:])}"
                )
    return ""


def _alike(was: Array, now: Array) -> bool:
    margin = np.zeros(WIDTH)
    margin[[START, DURATION]] = ROUNDING_SECONDS
    margin[DELTA_V] = ROUNDING * math.hypot(*was[DELTA_V])
    margin[CHARGE] = ROUNDING * abs(was[CHARGE])
    return bool((np.abs(was - now) <= margin).all())


def _described(rows: Array) -> str:
    if not len(rows):
        return "nothing"
    _, start, duration, frame, x, y, z, charge = rows[0].tolist()
    what = f"delta-v [{x:.12g}, {y:.12g}, {z:.12g}] m/s ({Frame(int(frame)).name.lower()})"
    return (
        f"{f'charge {charge:.12g} C' if charge else what} from {start:.12g} s for {duration:.12g} s"
    )
