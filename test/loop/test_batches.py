"""Many ticks in one compiled call give every digit that the tick-by-tick loop does."""

import math
import sys

import numpy as np
import pytest
from flying import TickSink, scenario
from hypothesis import given
from hypothesis import strategies as st

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.plants import loop_of, space_plant
from formation_guidance.bags.reader import open_bag
from formation_guidance.compiler.jit import kernel
from formation_guidance.compiler.stages import CompiledLaw
from formation_guidance.core.clock import next_tick, on_clock, ticks_from
from formation_guidance.core.segments import DVX, WIDTH
from formation_guidance.exchange.sink import Sink
from formation_guidance.results.history import History
from formation_guidance.runs.outputs import open_outputs

FALLING = """
spacecraft:
  chief: {mass: 10 kg, initial: {inertial: [6600 km, 0, 0, 0, 7770, 0]}}
  deputy: {mass: 10 kg, initial: {hill: [0, 100, 0, 0, 0, 0]}}
maneuvers: [{method: coast, duration: 1 orbit}]
"""
DEPUTY = "spacecraft.deputy.thruster"
FEEDBACK = ("uk_circle", "maneuvers.0.duration=3000 s", "maneuvers.0.tolerance=10 km")
FLIGHTS = {
    "feedback, with errors and mass spent": (
        *FEEDBACK, f"{DEPUTY}.errors.magnitude=3%", f"{DEPUTY}.isp=60 s", "step=7.3 s",
    ),
    "pulses, sparse output and a standby": (
        *FEEDBACK, f"{DEPUTY}.max_force=1 N", f"{DEPUTY}.on_off=true", f"{DEPUTY}.min_burn=0.1 s",
        "output.step=70 s", "guidance.standby=333 s",
    ),
    "a hold, which needs a trace": (*FEEDBACK, "maneuvers.0.hold.after=0 s", "step=100 s"),
    "timed burns with reviews": ("roe_cross_track", f"{DEPUTY}.errors.magnitude=1%", "step=30 s"),
    "impulses": ("roe_cross_track", f"{DEPUTY}={{}}", "maneuvers.0.method=optimal"),
    "charges": ("coulomb_example_1",),
}  # fmt: skip


class Log(TickSink):
    """Every tick, step and sample, wherever the batches happened to end."""

    def __init__(self):
        self.ticks, self.steps, self.samples = self.calls = [], [], []

    def take(self, batch):
        super().take(batch)
        self.steps += [batch.fired.at(k).tolist() for k in range(batch.fired.steps)]
        self.samples += zip(*(part.tolist() for part in batch.samples[:3]), strict=True)

    def tick(self, truth, estimate, decision):
        arrays = truth.states, truth.masses, estimate.states, decision.segments
        self.ticks.append((truth.time, decision.status.end, *(one.tolist() for one in arrays)))


def flown(case, in_batches, sinks=(), prepare=lambda plant: None):
    """The summary, every call to a sink, the history, and how often guidance was asked."""
    guidance, log, history, asked = guidance_of(case), Log(), History(10), []

    def decide(estimate):
        asked.append(estimate.time)
        if estimate.time == 0:
            decision = guidance.step(estimate)
            prepare(loop.plant)
            return decision
        return guidance.step(estimate)

    loop = loop_of(case, space_plant(case), [log, history, *sinks])
    summary = loop.run(decide, guidance.foresee) if in_batches else loop.run(decide)
    return summary, log.calls, (history.times.tolist(), history.states.tolist()), len(asked)


def without_holds(summary):
    """A hold is summed in pieces, which end wherever the wall clock says."""
    return summary.model_dump(exclude={"maneuvers": {"__all__": {"hold"}}})


def bag_records(folder):
    return [r for r in open_bag(folder).records() if r.channel.name != "/simulator/summary"]


@pytest.mark.parametrize("name", FLIGHTS)
def test_batches_change_no_digit_of_any_output(name, tmp_path, monkeypatch):
    monkeypatch.setattr("formation_guidance.loop.loop.FLUSH_PERIOD", 1e6)
    monkeypatch.setattr("formation_guidance.report.sink.write_report", lambda *_: None)
    case, runs, records = scenario(*FLIGHTS[name]), [], []
    for folder, in_batches in ((tmp_path / "single", False), (tmp_path / "many", True)):
        sinks = open_outputs(folder, case, False).sinks
        runs.append(flown(case, in_batches, sinks))
        records += [sink.record for sink in sinks if hasattr(sink, "record")]
    single, many = runs
    assert single[0].status != "aborted", single[0].reason
    assert many[3] < single[3] / 4
    assert without_holds(many[0]) == without_holds(single[0]) and many[1:3] == single[1:3]
    for ours, theirs in zip(many[0].maneuvers, single[0].maneuvers, strict=True):
        assert dict(ours.hold or {}) == pytest.approx(dict(theirs.hold or {}), rel=1e-12)
    for file in ("states.csv", "commands.csv"):
        assert (tmp_path / "many" / file).read_bytes() == (tmp_path / "single" / file).read_bytes()
    assert bag_records(tmp_path / "many") == bag_records(tmp_path / "single")
    for record in records:
        record.settle()
    assert np.array_equal(records[0].frames.states, records[1].frames.states)
    assert np.array_equal(records[0].frames.masses, records[1].frames.masses)
    assert np.array_equal(records[0].firings.rows, records[1].firings.rows)


def test_a_crash_inside_a_batch_ends_the_run_at_the_same_instant():
    def slow_down(plant):
        plant.record.flight.states[1, 4] -= 500

    single, many = (flown(scenario(FALLING), each, prepare=slow_down) for each in (False, True))
    assert "deputy reaches the surface" in many[0].reason
    assert many[:3] == single[:3] and many[3] < single[3]


def test_guidance_is_asked_at_the_tick_before_a_maneuver_ends():
    """It notes there what was last commanded, which the next maneuver's plan depends on."""
    case, asked = scenario(FALLING, "maneuvers.0.duration=1005 s"), []
    guidance = guidance_of(case)
    loop_of(case, space_plant(case)).run(
        lambda estimate: asked.append(estimate.time) or guidance.step(estimate), guidance.foresee
    )
    assert asked[-2:] == [1000, 1005] and len(asked) < 50


def test_the_kernels_of_a_tick_keep_no_reference_to_their_arrays():
    """A `lean_kernel` would, if it called a kernel that returns an array."""
    case = scenario(*FEEDBACK, "epoch=2024-03-01T00:00:00", "environment.gravity={degree: 4}")
    plant, guidance = space_plant(case), guidance_of(case)
    guidance.step(plant.read())
    law = guidance.foresee(0.0)
    arrays = (
        plant.record.flight.states,
        plant.record.flight.masses,
        plant.record.flight.world.constants,
        plant.record.flight.fleet.table,
        *law.tables,
    )
    assert plant.record.flight.physics  # made once, and it holds some of them
    before = list(map(sys.getrefcount, arrays))
    assert plant.fly_batch(np.arange(5.0), law).steps == 4
    assert list(map(sys.getrefcount, arrays)) == before


def test_a_tick_that_brings_news_is_a_batch_of_one():
    class News(Sink):
        def __init__(self):
            self.sizes = []

        def take(self, batch):
            if batch.decision and (batch.decision.plan or batch.decision.status.over):
                self.sizes.append(len(batch.ticks.times))

    coasts = "maneuvers=[{method: coast, duration: 500 s}, {method: coast, duration: 500 s}]"
    for in_batches in (False, True):
        flown(scenario(FALLING, coasts), in_batches, [news := News()])
        assert news.sizes == [1, 1, 1]


def test_output_times_between_ticks_are_still_sampled():
    times = flown(scenario(FALLING, "output.step=25 s"), True)[2][0]
    assert times[:-1] == [25.0 * k for k in range(len(times) - 1)]


@kernel
def _unruly(time, hold, states, masses, tables):
    states[1, 0] = masses[1] = 0.0
    rows = np.zeros((1, WIDTH))
    rows[0, DVX] = math.nan if time >= 50 else 0.0
    return rows


def test_a_compiled_law_cannot_touch_the_truth_or_give_a_bad_command():
    plant, free = space_plant(scenario(FALLING)), space_plant(scenario(FALLING))
    batch = plant.fly_batch(np.arange(0.0, 100, 10), CompiledLaw(_unruly, 0, math.inf))
    assert batch.steps == 5 and plant.record.flight.time == 50
    assert (
        np.array_equal(plant.record.flight.states, free.record.flight.sample(batch.times)[-1])
        and plant.record.flight.masses[1] == 10
    )


@given(st.floats(0, 1e7), st.floats(1e-3, 1e3), st.floats(0.5, 60), st.floats(0.1, 70))
def test_ticks_in_bulk_are_the_ticks_one_by_one(time, step, steps_to_limit, steps_to_until):
    times = [on_clock(time)]
    limit, until = (on_clock(time + steps * step) for steps in (steps_to_limit, steps_to_until))
    while times[-1] < min(limit, until) and len(times) <= 40:
        times.append(next_tick(times[-1], step, limit))
    assert ticks_from(times[0], step, limit, 40, until).tolist() == times
