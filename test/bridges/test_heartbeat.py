"""The offboard heartbeat, against a model of PX4's commander that follows its failsafe.cpp."""

import numpy as np
import pytest

from formation_guidance.testbed.bridges.heartbeat import Heartbeat
from formation_guidance.testbed.bridges.px4 import ARMED, OFFBOARD, VehicleStatus

DISARMED, MANUAL, POSITION = 1, 0, 2
TICK = 0.1


class Flight:
    """PX4 falls back to position mode, or disarms, while the heartbeat is over 1 s old."""

    def __init__(self, disarms=False):
        self.heartbeat, self.disarms = Heartbeat(), disarms
        self.armed, self.selected, self.mode, self.since = False, MANUAL, MANUAL, 0
        self.now, self.beat = 0.0, -9.0

    @property
    def lost(self):
        return self.now > self.beat + 1

    @property
    def flies(self):
        return self.armed and self.mode == OFFBOARD

    def run(self, seconds, silent=False, bridge=True, link=True):
        for k in range(round(seconds / TICK)):
            self.now += TICK
            failsafe = self.armed and self.selected == OFFBOARD and self.lost
            self.armed &= not (failsafe and self.disarms)
            mode = POSITION if failsafe and self.armed else self.selected
            self.mode, self.since = mode, self.since + (mode != self.mode)
            if bridge and link:
                state = ARMED if self.armed else DISARMED
                self.heartbeat.hear(VehicleStatus(self.now, state, mode, self.selected, self.since))
            if bridge and self.heartbeat.take_beat_due(self.now, silent * k * TICK) and link:
                self.beat = self.now
        return self

    def hand_over(self):
        """PX4 refuses to arm in offboard mode, or to enter it armed, with no heartbeat."""
        assert not self.run(2).lost
        self.armed, self.selected = True, OFFBOARD
        assert self.run(5).flies and not self.heartbeat.obstacle
        return self


@pytest.mark.parametrize("disarms", [False, True])
@pytest.mark.parametrize("cause", [{"silent": True}, {"bridge": False}, {"link": False}, "restart"])
@pytest.mark.parametrize("act", ["disarm", "select"])
def test_only_the_operator_ends_a_failsafe(disarms, cause, act):
    for seconds in np.random.default_rng(0).uniform(1.2, 6, 20):
        flight = Flight(disarms).hand_over()
        if cause == "restart":
            flight.run(seconds, bridge=False).heartbeat = Heartbeat()
        else:
            flight.run(seconds, **cause)
        assert not flight.run(1.5).flies
        assert not any(flight.run(TICK).flies for _ in range(100))
        assert disarms or "disarm PX4 or select another mode" in flight.heartbeat.obstacle
        if act == "disarm":
            flight.armed = False
        else:
            flight.selected = MANUAL
        flight.hand_over()


def test_a_short_silence_of_the_pilot_or_the_link_changes_nothing():
    flight = Flight().hand_over().run(0.4, silent=True).run(1).run(0.6, link=False)
    assert flight.run(5).flies and not flight.heartbeat.obstacle


def test_the_operator_may_take_over_and_hand_back():
    flight = Flight().hand_over()
    flight.selected = POSITION
    flight.hand_over()


def test_a_failsafe_that_began_and_ended_between_two_statuses_is_noticed():
    flight = Flight().hand_over()
    flight.since += 2
    assert not flight.run(1.5).flies and "left offboard mode by itself" in flight.heartbeat.obstacle


def test_nothing_is_sent_before_the_first_status():
    assert not Heartbeat().take_beat_due(0.0, 0.0)
