"""Runs a fresh pilot on a table run's journal, and sets its duties against the recorded ones."""

from dataclasses import dataclass, field

import numpy as np

from formation_guidance.bags.reader import Bag, shown
from formation_guidance.core.errors import InputError
from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.table import JOURNAL
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.journal import Entry, entry_of
from formation_guidance.testbed.lab import Lab, PilotReport
from formation_guidance.testbed.pilot import Pilot

ROUNDING = 1e-6  # of a period


@dataclass
class PilotOutcome:
    periods: int = 0
    differing: int = 0
    first_difference: str = ""
    history: list[str] = field(default_factory=list)  # what the fresh pilot said, and when


def replay_pilot(bag: Bag, scenario: Scenario) -> PilotOutcome:
    """Times are seconds since the journal's first entry. Raises InputError."""
    topic = bag.name_of(JOURNAL)
    if not bag.holds(topic, JOURNAL.type_name):
        raise InputError(
            f"{bag.path} has no messages on {topic}; --pilot needs the bag of a run on a table"
        )
    lab = Lab(scenario)
    pilot, outcome, said = Pilot(lab), PilotOutcome(), set[str]()
    start, expected = None, 0
    for *_, message in bag.messages([topic]):
        try:
            entry = entry_of(message.data, len(lab.names))
        except BadMessage as fault:
            bag.note(f"{topic}: skipped a message, since {fault}")
            continue
        if entry.number != expected:
            bag.note(f"{topic} has gaps, so the replay may differ for lack of some poses")
        start, expected = entry.time if start is None else start, entry.number + 1
        for name, *arguments in entry.calls:
            getattr(pilot, name)(*arguments)
        report, when = pilot.step(entry.time), f"{entry.time - start:.1f} s"
        status = ": ".join(filter(None, (report.mode.value, report.reason.partition("; then")[0])))
        for news in (status, *report.notes):
            if news not in said:
                said.add(news)
                outcome.history.append(f"{when}: {shown(news)}")
        outcome.periods += 1
        if difference := _difference(entry, report, lab):
            outcome.differing += 1
            outcome.first_difference = outcome.first_difference or f"{when}: {difference}"
    if not outcome.periods:
        raise InputError(f"no message on {topic} suits this scenario's {len(lab.names)} robots")
    return outcome


def _difference(entry: Entry, report: PilotReport, lab: Lab) -> str:
    if entry.mode != report.mode.value:
        return f"the pilot was {shown(entry.mode)}, and is now {report.mode.value}"
    for name, was, now in zip(lab.names, entry.duties, report.duties, strict=True):
        if len(was) != len(now) or not np.allclose(was, now, rtol=0, atol=ROUNDING):
            was, now = (np.round(duties, 4).tolist() for duties in (was, now))
            return f"the duties of {name}\n  recorded: {was}\n  replayed: {now}"
    return ""
