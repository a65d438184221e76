"""A plant added in this one file is flown by the loop, and measured by the verdict."""

import numpy as np
import pytest
from flying import fly, scenario
from independent import j2_gravity
from scipy.integrate import solve_ivp

from formation_guidance.assembly.hardware import actuators_of
from formation_guidance.assembly.plants import flight_of
from formation_guidance.compiler.stages import Step
from formation_guidance.core.states import Estimate
from formation_guidance.engines.direct import fly_direct
from formation_guidance.plant.base import FlightRecord, Plant
from formation_guidance.results.history import History

SOURCE = """
step: 20 s
spacecraft:
  chief: {mass: 100 kg, initial: {mean_elements: {a: 7000 km, i: 50 deg}}}
  deputy: {mass: 100 kg, initial: {hill: [0, -200, 0, 0, 0, 0]}, thruster: {max_force: 1 N}}
min_separation: 50 m
maneuvers:
  - method: uk
    duration: 3000 s
    hold: {after: 2800 s}
    targets: {deputy: {hill: [0, -100, 0, 0, 0, 0]}}
"""


class ScipyPlant(Plant):
    """J2 and a steady `wind` on the deputy, by SciPy. It takes thrust in Hill axes, as uk gives."""

    def __init__(self, loaded, wind=0.0):
        self.record, self.wind = FlightRecord(flight_of(loaded), actuators_of(loaded)), wind
        self.flight = self.record.flight

    def read(self):
        return Estimate(self.flight.time, self.flight.states, self.flight.masses)

    def write(self, commanded, end):
        step = Step(self.flight.time, end, self.flight.states, self.flight.masses)
        self.record.fired = self.record.actuators.fire(commanded, step)

    def advance(self, time):
        fired = self.record.fired
        thrust = np.array([[0, 0, 0], [0, 0, self.wind]], dtype=float)
        thrust[fired[:, 0].astype(int)] += fired[:, 4:7] / fired[:, 2:3]

        def rate(_, flat):
            states = flat.reshape(2, 6)
            up, normal = states[0, :3], np.cross(states[0, :3], states[0, 3:])
            axes = np.array(
                [axis / np.linalg.norm(axis) for axis in (up, np.cross(normal, up), normal)]
            )
            return np.hstack((states[:, 3:], j2_gravity(states[:, :3]) + thrust @ axes)).ravel()

        span, start = (self.flight.time, time), self.flight.states.ravel()
        flown = solve_ivp(rate, span, start, "DOP853", rtol=1e-13, atol=1e-9)
        self.flight.place(time, flown.y[:, -1].reshape(2, 6), fired)


def test_it_gets_the_verdict_and_the_outputs_that_ours_does():
    loaded, history, ours = scenario(SOURCE), History(), fly(SOURCE)
    summary = fly_direct(loaded, [history], ScipyPlant(loaded))
    assert summary.status == ours.summary.status == "reached"
    assert history.states == pytest.approx(ours.states, abs=1e-3)
    assert summary.delta_v_m_s == pytest.approx(ours.summary.delta_v_m_s, rel=1e-5)
    assert summary.min_separation_m == pytest.approx(ours.summary.min_separation_m, abs=1e-3)
    (theirs,), (own,) = summary.maneuvers, ours.summary.maneuvers
    assert theirs.hold.rms_m == pytest.approx(own.hold.rms_m, abs=1e-3)
    assert theirs.constraints == pytest.approx(own.constraints, abs=1e-3)


def test_the_verdict_is_measured_on_it_and_not_on_the_model():
    loaded = scenario(SOURCE)
    summary = fly_direct(loaded, plant=ScipyPlant(loaded, wind=0.005))
    assert summary.status == "missed" and summary.maneuvers[0].miss_m > 1
