"""A link added in this one file has a scenario key, and delays both states and commands."""

import math

import numpy as np
import pytest
from bagging import record
from flying import fly, fly_over_ros, scenario

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.plants import space_plant
from formation_guidance.methods import Frame, burns
from formation_guidance.parts import Link, Section, normals, units


class Radio(Link):
    """A steady delay each way. A message is lost when its signal fades below `threshold`."""

    class Options(Section):
        up: units.Time = 0.0
        down: units.Time = 0.0
        threshold: units.Number = -100.0  # in standard deviations

    def delay(self, sender, receiver, time):
        signal = normals(self.mount, max(sender, receiver), time, 2)[int(sender == 0)]
        if signal < self.options.threshold:
            return math.inf
        return self.options.up if sender == 0 else self.options.down


SOURCE = """
step: 10 s
links: {kind: radio, up: 10 s, down: 20 s, threshold: -1}
spacecraft:
  chief: {mass: 100 kg, initial: {mean_elements: {a: 7000 km, i: 50 deg}}}
  deputy: {mass: 100 kg, initial: {roe: [0, -900, 0, 100, 0, 100]}, thruster: {max_force: 50 mN}}
maneuvers:
  - {method: roe, duration: 2 orbits, targets: {deputy: {roe: [0, -700, 0, 100, 0, 100]}}}
"""


@pytest.fixture(autouse=True)
def installed(install):
    install(__file__, links={"radio": "Radio"})


def test_with_no_delay_or_loss_it_changes_nothing():
    ideal = fly(SOURCE, "links=", "guidance.replan=true")
    assert np.array_equal(fly(SOURCE, "links={kind: radio}").states, ideal.states)


@pytest.mark.parametrize("seed", range(3))
def test_a_late_and_lossy_link_is_flown_through(seed):
    assert fly(SOURCE, f"seed={seed}").summary.status == "reached"


def test_a_command_acts_from_when_it_arrives_until_it_expires():
    def spent(delay):
        plant = space_plant(scenario(SOURCE, f"links={{kind: radio, up: {delay}}}"))
        for end in range(10, 101, 10):
            plant.write(burns(1, 0, 100, [0, 0.01, 0], Frame.RTN), end)
            plant.advance(end)
        return plant.record.flight.delta_v[1]

    # A command lasts three steps, so one that takes longer is never flown.
    assert [spent(delay) for delay in (0, 5, 20, 30)] == pytest.approx([0.01, 0.009, 0.008, 0])


def test_guidance_learns_of_a_change_only_when_the_state_arrives():
    def first_answer_after_a_push(delay):
        hold = "{method: uk, duration: 1 h, targets: {deputy: {hill: [0, -100, 0, 0, 0, 0]}}}"
        loaded = scenario(
            SOURCE, f"links={{kind: radio, down: {delay}}}", f"maneuvers=[{hold}]",
            "environment.type=deep_space",
            "spacecraft.chief.initial={inertial: [0, 0, 0, 0, 0, 0]}",
            "spacecraft.deputy.initial={hill: [0, -100, 0, 0, 0, 0]}",
        )  # fmt: skip
        plant, guidance = space_plant(loaded), guidance_of(loaded)
        for time in range(0, 200, 10):
            plant.record.flight.states[1, 0] += time == 50
            if len(commanded := guidance.step(plant.read()).segments):
                return time
            plant.write(commanded, time + 10)
            plant.advance(time + 10)
        return None

    assert [first_answer_after_a_push(delay) for delay in (0, 15, 70)] == [50, 70, 120]


def test_it_flies_in_both_engines(ros):
    assert np.array_equal(fly_over_ros(ros, SOURCE), fly(SOURCE).states[-1])


def test_its_run_replays(formation, tmp_path):
    status, output = formation("replay", record(tmp_path / "run", SOURCE))
    assert status == 0 and "identical in all" in output


def test_a_delay_below_zero_ends_the_run_with_its_name():
    for way in ("up", "down"):
        summary = fly(SOURCE, f"links={{kind: radio, {way}: -1}}").summary
        assert summary.status == "aborted" and "Radio gave a delay of -1" in summary.reason
