"""Fills a record from a bag: one of our runs, or another program's poses."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from formation_guidance.assembly.hardware import actuators_of
from formation_guidance.bags.reader import Bag, shown
from formation_guidance.bags.sources import is_ours, sources
from formation_guidance.bags.tracks import framed_tracks
from formation_guidance.compiler.stages import Step
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.core.states import ATTITUDE_WIDTH
from formation_guidance.messages import topics
from formation_guidance.messages.attitudes import attitude_of
from formation_guidance.messages.decisions import StatusReader, announcement_of
from formation_guidance.messages.header import BadMessage, time_of
from formation_guidance.messages.inbox import Inbox
from formation_guidance.messages.states import Gatherer, check_state, estimate_of
from formation_guidance.messages.table import LOG, timed_rows_of
from formation_guidance.messages.topics import Topic
from formation_guidance.report.charts import quantity
from formation_guidance.report.firings import SPENT
from formation_guidance.report.record import Record
from formation_guidance.scenario.model import MAX_CRAFT, Scenario

_MOST_WAITING = 10_000
_STALE = 1.0  # seconds


def read_record(bag: Bag, title: str, mapping: Mapping[str, str], load: Any = None) -> Record:
    """What a bag has to draw; `load` is as in `Bag.scenario`. Raises InputError if nothing."""
    scenario = None if mapping else bag.scenario(load=load)
    if scenario is None:
        record = _read_poses(bag, title, sources(bag, mapping))
    else:
        record = _RunReader(bag, title, scenario).read()
        _read_table(bag, record, len(scenario.robots))
    record.notes += bag.notes
    return record


def _read_table(bag: Bag, record: Record, robots: int) -> None:
    name = bag.name_of(LOG)
    if robots and name in bag.topics and bag.topics[name].type == LOG.type_name:
        for *_, message in bag.messages([name]):
            try:
                record.table.append(timed_rows_of(message, robots, 9))
            except BadMessage as fault:
                bag.note(f"{LOG.name}: skipped a message, since {fault}")


class _RunReader:
    """A bag holds commands, so they pass through the actuators again, with the run's seed."""

    def __init__(self, bag: Bag, title: str, scenario: Scenario) -> None:
        self._bag, self._names = bag, scenario.names
        self._record, self._bodies = Record(title, scenario), scenario.attitudes
        self._states = np.zeros((len(self._names), 6))
        self._attitudes: dict[int, Array] = {}  # at the latest frame
        self._actuators, self._masses = actuators_of(scenario), np.empty(0)
        self._inbox = Inbox(scenario.names, lambda _: None)
        self._gatherer, self._statuses = Gatherer(len(self._names)), StatusReader()
        # The answers to a tick may be recorded before or after its states.
        self._waiting: deque[tuple[Topic, int, Any]] = deque(maxlen=_MOST_WAITING)

    def read(self) -> Record:
        bag, record, source = self._bag, self._record, self._source()
        wanted = {bag.name_of(kind): (kind, 0) for kind in (topics.STATUS, topics.PLAN)} | {
            bag.name_of(kind.of(name)): (kind, craft)
            for kind in (source, topics.THRUST, topics.CHARGE)
            for craft, name in enumerate(self._names)
        }
        wanted |= {
            bag.name_of(topics.ATTITUDE.of(name)): (topics.ATTITUDE, self._names.index(name))
            for name in self._bodies
        }
        for name, _, message in bag.messages(wanted):
            kind, craft = wanted[name]
            if bag.topics[name].type != kind.type_name:
                bag.note(f"{name}: skipped, since its type is not {kind.type_name}")
            elif kind is source:
                self._take_state(craft, message)
            else:
                self._waiting.append((kind, craft, message))
        self._take_answers()
        record.summary = bag.summary()
        record.settle()
        self._compare_with_summary()
        return record

    def _source(self) -> Topic:
        def complete(kind: Topic) -> bool:
            held = [self._bag.topics.get(self._bag.name_of(kind.of(n))) for n in self._names]
            return all(topic and topic.count for topic in held)

        if complete(topics.STATE) and not complete(topics.TRUTH):
            self._bag.note("the bag holds no truth, so the plots show the estimated states")
            return topics.STATE
        return topics.TRUTH

    def _take_state(self, craft: int, message: Any) -> None:
        try:
            check_state(message)
        except BadMessage as fault:
            self._bag.note(f"{self._names[craft]}: skipped a state, since {fault}")
            return
        if (whole := self._gatherer.add(craft, message)) is None:
            return
        time, states, masses, _ = estimate_of(whole)
        frames = self._record.frames
        if time < frames.last_time:
            self._bag.note("the clock jumps back; times that come again are drawn once")
        if time <= frames.last_time:
            return
        if frames.last_time > -math.inf:
            self._take_answers()
            step = frames.last_time, time
            fired = self._actuators.fire(
                self._inbox.take(*step), Step(*step, self._states, self._masses)
            )
            self._record.firings.add(fired)
        frames.add(time, states, masses)
        self._masses, self._states = np.array(masses), np.array(states)

    def _take_answers(self) -> None:
        """Take the answers to the latest frame."""
        now = self._record.frames.last_time
        for _ in range(len(self._waiting)):
            kind, craft, message = waiting = self._waiting.popleft()
            try:
                if time_of(message) > now:
                    self._waiting.append(waiting)
                elif kind is topics.STATUS:
                    self._record.follow(self._statuses.read(message))
                elif kind is topics.ATTITUDE:
                    self._attitudes[craft] = attitude_of(message)
                elif kind is topics.PLAN:
                    self._record.add_plan(announcement_of(message))
                else:
                    self._inbox.receive(kind, self._names[craft], message, now)
            except BadMessage as fault:
                self._bag.note(f"{kind.name}: skipped a message, since {fault}")
        if self._bodies and len(self._attitudes) == len(self._bodies):
            rows = np.full((len(self._names), ATTITUDE_WIDTH), np.nan)
            rows[list(self._attitudes)] = list(self._attitudes.values())
            self._record.turns.extend(np.array([now]), self._states[:1], rows[None])
            self._attitudes = {}

    def _compare_with_summary(self) -> None:
        record, summary = self._record, self._record.summary
        if summary is None or not len(record.frames.times):
            return
        end, spent = record.frames.last_time, float(record.firings.rows[:, SPENT].sum())
        if not math.isclose(end, summary.duration_s, abs_tol=1e-6):
            self._bag.note(
                f"the plots end at {quantity(end, 's', 7)}, with the recording, and the figures "
                f"are those at {quantity(summary.duration_s, 's', 7)}"
            )
        elif any(body.nozzles for body in self._bodies.values()):
            self._bag.note("thrust is drawn as it was commanded, and not as the nozzles gave it")
        elif not math.isclose(spent, summary.delta_v_m_s, rel_tol=1e-4, abs_tol=1e-12):
            self._bag.note(
                f"the recorded commands, which are drawn, add up to {quantity(spent, 'm/s', 6)}, "
                f"and the run spent {quantity(summary.delta_v_m_s, 'm/s', 6)}; some came late or "
                "are not in the bag"
            )


def _read_poses(bag: Bag, title: str, chosen: Mapping[str, str]) -> Record:
    """Topics tick apart, so each frame holds every craft's latest position."""
    if len(chosen) > MAX_CRAFT:
        raise InputError(
            f"{bag.path} has {len(chosen)} bodies with poses, and the limit is {MAX_CRAFT}; "
            "choose some with --map name=/topic"
        )
    record, index = Record(title, tuple(chosen)), {name: k for k, name in enumerate(chosen)}
    states, masses = np.full((len(chosen), 6), np.nan), np.ones(len(chosen))
    # Beside an orbit's radius, a formation would be a single dot.
    relative = len(chosen) > 1 and all(is_ours(bag, source) for source in chosen.values())
    origin, now = None, 0.0
    frames: set[str] = set()
    for fix, frame in framed_tracks(bag, chosen):
        origin = fix.time if origin is None else origin
        time = fix.time - origin
        if time > now:
            record.frames.add(now, states - states[0] if relative else states, masses)
            now = time
        elif time < now - _STALE:
            bag.note(
                f"{shown(fix.craft)}: some stamps are over {_STALE:g} s behind the latest; those "
                "positions are drawn at the latest time, or left out"
            )
        states[index[fix.craft], :3] = fix.position
        if len(frames) < 2:
            frames.add(frame)
    if origin is None:
        raise InputError(f"{bag.path} has no pose that can be read: {'; '.join(bag.notes[:3])}")
    record.frames.add(now, states - states[0] if relative else states, masses)
    record.in_one_frame = len(frames) == 1
    record.notes.append(
        f"times count from the first stamp, {origin:.3f} s"
        + (f"; the frame is {shown(frames.pop())!r}" if record.in_one_frame else "")
        + (f"; positions are relative to {record.names[0]}" if relative else "")
    )
    return record
