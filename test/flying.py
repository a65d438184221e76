"""Shorthand for tests that build and fly scenarios."""

from dataclasses import dataclass

import numpy as np
import yaml

from formation_guidance.assembly.guidance import preview
from formation_guidance.assembly.loading import load_scenario, scenario_from_text
from formation_guidance.core.segments import schedule
from formation_guidance.core.summary import Summary
from formation_guidance.engines.direct import fly_direct
from formation_guidance.exchange.sink import Sink
from formation_guidance.results.history import History


def scenario(source, *overrides):
    """From a dict, YAML text, or the name of a shipped scenario."""
    if isinstance(source, dict):
        source = yaml.safe_dump(source, sort_keys=False)
    load = scenario_from_text if "\n" in source else load_scenario
    return load(source, overrides)


def first_plan(source, *overrides):
    return next(preview(scenario(source, *overrides)))


@dataclass
class Flown:
    summary: Summary
    times: np.ndarray
    states: np.ndarray
    fired: np.ndarray

    @property
    def miss(self):
        return max(maneuver.miss_m for maneuver in self.summary.maneuvers)


class TickSink(Sink):
    """Takes each batch apart, and calls `tick(truth, estimate, decision)` for each of its ticks."""

    def take(self, batch):
        for k in range(len(batch.ticks.times)):
            self.tick(*batch.tick(k))


class _Log(History):
    def __init__(self):
        super().__init__()
        self.segments = []

    def take(self, batch):
        super().take(batch)
        self.segments.append(batch.fired.rows)


def fly(source, *overrides):
    log = _Log()
    summary = fly_direct(scenario(source, *overrides), [log])
    return Flown(summary, log.times, log.states, schedule(log.segments))


def final_states(folder, count):
    lines = (folder / "states.csv").read_text().splitlines()[-count:]
    return [[float(cell) for cell in line.split(",")[2:]] for line in lines]


def fly_over_ros(ros, source):
    """The last states of a scenario's text, flown with each node in a process of its own."""
    (ros.folder / "mine.yaml").write_text(source)
    bare = "--set", "output={bag: false, report: false}"
    assert ros.finish(ros.formation("run", "mine.yaml", "--out", "out", "--processes", *bare)) == 0
    return np.array(final_states(ros.folder / "out", len(ros.summary()["spacecraft"])))
