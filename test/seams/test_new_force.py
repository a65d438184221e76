"""A force added in this one file reaches the plant, the filter and uk."""

import numpy as np
import pytest
from flying import fly, scenario
from independent import j2_gravity
from pytest import approx
from scipy.integrate import solve_ivp

from formation_guidance.assembly.plants import space_plant
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.parts import ORDINAL, Force, Section, kernel

PUSH, PERIOD = 1e-3, 900.0  # m/s^2 and s


class Vent(Force):
    """A leak that pushes one craft along z, by an amount that varies in time."""

    class Options(Section):
        craft: str

    def __init__(self, options, mount):
        self.parameters = PUSH * np.eye(len(mount.names))[mount.place_of(options.craft, "craft")]

    @staticmethod
    @kernel
    def add_acceleration(time, states, masses, hardware, parameters, out):
        for i in range(len(states)):
            out[i, 2] += parameters[int(hardware[i, ORDINAL])] * np.sin(2 * np.pi * time / PERIOD)


SOURCE = """
environment: {forces: [{kind: vent, craft: leaky}]}
spacecraft:
  chief: {mass: 100 kg, initial: {mean_elements: {a: 7000 km, i: 50 deg}}}
  sound: {mass: 100 kg, initial: {hill: [0, 300, 0, 0, 0, 0]}}
  leaky: {mass: 100 kg, initial: {hill: [0, -200, 0, 0, 0, 0]}}
maneuvers: [{method: coast, duration: 1500 s}]
"""
UNKNOWN = "guidance.model.forces=[]"


@pytest.fixture(autouse=True)
def installed(install):
    install(__file__, forces={"vent": "Vent"})


def test_the_plant_feels_it_at_the_right_times():
    def rate(time, flat):
        states = flat.reshape(-1, 6)
        acceleration = j2_gravity(states[:, :3])
        acceleration[2, 2] += PUSH * np.sin(2 * np.pi * time / PERIOD)
        return np.hstack((states[:, 3:], acceleration)).ravel()

    for step in (1, 500):
        flown = fly(SOURCE, f"step={step}")
        wanted = solve_ivp(
            rate, (0, 1500), flown.states[0].ravel(), "DOP853", rtol=1e-13, atol=1e-9
        )
        assert flown.states[-1].ravel() == approx(wanted.y[:, -1], abs=1e-4)


def test_the_filter_predicts_it_through_an_outage():
    def error(*overrides):
        sensors = "{position: 1 mm, velocity: 1e-6}"
        blind = f"navigation={{absolute: {sensors}, relative: {sensors}, outages: [[1, 1e4]]}}"
        plant = space_plant(scenario(SOURCE, blind, *overrides))
        for end in np.arange(30.0, 451, 30):
            plant.read()
            plant.write(NO_SEGMENTS, end)
            plant.advance(end)
        return np.abs(plant.read().fleet_states - plant.record.flight.states).max()

    assert error() < 0.02 and error(UNKNOWN) > 30


def test_uk_cancels_it():
    hold = "{method: uk, duration: 1500 s, hold: {}, targets: {leaky: {hill: [0,-200,0,0,0,0]}}}"

    def worst(*overrides):
        flown = fly(SOURCE, "step=1", f"maneuvers=[{hold}]", *overrides)
        return flown.summary.maneuvers[0].hold.worst_m

    assert worst() < 0.01 and worst(UNKNOWN) > 0.5
