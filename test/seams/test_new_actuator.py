"""An actuator added in this one file has a scenario key, and flies in both engines."""

import math

import numpy as np
import pytest
from flying import fly, fly_over_ros, scenario

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.plants import loop_of, space_plant
from formation_guidance.methods import Frame, burns
from formation_guidance.parts import Actuator, Section, Stage, kernel, units


class Leak(Actuator):
    """A valve that never closes, and so pushes along z whatever is commanded."""

    class Options(Section):
        force: units.Force

    def act(self, segments, step):
        length = step.end - step.time
        push = np.array([0, 0, self.options.force * length])
        leaks = [
            burns(i, step.time, length, push / step.masses[i], Frame.INERTIAL)
            for i in self.mount.craft
        ]
        return np.vstack([segments, *leaks])


@kernel
def scaled(segments, step, shares):
    given = segments.copy()
    for row in given:
        row[4:7] *= shares[int(row[0])]
    return given


class Throat(Actuator):
    """A clogged nozzle, which gives a share of its thrust. It offers a kernel."""

    class Options(Section):
        share: units.Share

    def __init__(self, options, mount):
        shares = np.ones(len(mount.names))
        shares[list(mount.craft)] = options.share
        self.stage = Stage(scaled, shares)


class Wild(Actuator):
    def act(self, segments, step):
        return burns(7, step.time, 1.0, [0, 0, 1], Frame.RTN)


SOURCE = """
step: 20 s
spacecraft:
  chief: {mass: 100 kg, initial: {mean_elements: {a: 7000 km, i: 50 deg}}}
  deputy:
    mass: 100 kg
    initial: {hill: [0, -200, 0, 0, 0, 0]}
    thruster: {max_force: 1 N, isp: 60 s}
    actuators: [{kind: throat, share: 90%}]
maneuvers:
  - {method: uk, duration: 2 orbits, targets: {deputy: {hill: [0, -100, 0, 0, 0, 0]}}}
"""
LEAKING = SOURCE.replace("90%}", "90%}, {kind: leak, force: 10 uN}")


@pytest.fixture(autouse=True)
def installed(install):
    install(__file__, actuators={"leak": "Leak", "throat": "Throat", "wild": "Wild"})


def test_its_force_moves_the_craft_and_spends_mass_as_the_rocket_equation_says():
    flown = fly(
        SOURCE,
        "environment.type=deep_space",
        "spacecraft.chief.initial={inertial: [0, 0, 0, 0, 0, 0]}",
        "spacecraft.deputy.actuators=[{kind: leak, force: 1 N}]",
        "maneuvers=[{method: coast, duration: 5000 s}]",
        "step=1",
    )
    exhaust, deputy = 60 * 9.80665, flown.summary.spacecraft["deputy"]
    left = 100 - 5000 / exhaust
    assert deputy.final_mass_kg == pytest.approx(left, rel=1e-6)
    assert flown.states[-1, 1, 5] == pytest.approx(exhaust * math.log(100 / left), rel=2e-5)
    assert deputy.peak_thrust_n == pytest.approx(1) and not flown.states[-1, 0].any()


def asked_and_flown(source, in_batches):
    loaded, asked = scenario(source), []
    guidance, plant = guidance_of(loaded), space_plant(loaded)
    summary = loop_of(loaded, plant).run(
        lambda estimate: asked.append(estimate.time) or guidance.step(estimate),
        guidance.foresee if in_batches else lambda _: None,
    )
    assert summary.status == "reached"
    return len(asked), plant.record.flight.states.tolist()


def test_a_kernel_joins_the_batches_with_the_same_digits_and_plain_python_goes_by_ticks():
    (many, in_batches), (single, by_ticks) = (asked_and_flown(SOURCE, b) for b in (True, False))
    assert many < single / 4 and in_batches == by_ticks
    assert by_ticks != asked_and_flown(SOURCE.replace("90%", "80%"), True)[1]
    assert asked_and_flown(LEAKING, True)[0] == single


def test_it_flies_in_both_engines(ros):
    assert np.array_equal(fly_over_ros(ros, LEAKING), fly(LEAKING).states[-1])


def test_one_that_misbehaves_ends_the_run_with_its_name():
    summary = fly(SOURCE, "spacecraft.deputy.actuators=[{kind: wild}]").summary
    assert summary.status == "aborted" and "Wild gave segments that name no craft" in summary.reason
