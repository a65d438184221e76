"""Small table scenarios, and a bench on which a pilot flies simulated robots with no mission."""

import numpy as np
from flying import scenario

from formation_guidance.core.clock import on_clock
from formation_guidance.testbed.lab import Lab, Mode, Reference
from formation_guidance.testbed.pilot import Pilot
from formation_guidance.testbed.simulation.table import SimulatedTable

# Two ATMOS robots draw 20 cm apart in 6 s.
SHORT = """
step: 2 s
environment: {type: table, emulates: deep_space}
table:
  scale: {length: 10, time: 10}
  robot: {profile: atmos}
  mocap: {frame_rate: 30}
spacecraft:
  a: {mass: 10 kg, initial: {inertial: [0, 0, 0, 0, 0, 0]}}
  b: {mass: 10 kg, initial: {hill: [0, 10, 0, 0, 0, 0]}, thruster: {max_force: 40 mN}}
maneuvers:
  - {method: optimal, duration: 60 s, targets: {b: {hill: [0, 12, 0, 0, 0, 0]}}, tolerance: 50 cm}
output: {report: false}
"""
HARSH = (
    "table.simulation={valve_delay: 15 ms, droop: 5%, uneven_tilt: 0.03 mrad, "
    "center_of_mass: [5 mm, -3 mm], clock_offset: 1000 s}"
)
PLACES = np.array([[-0.6, 0.0, 0.0], [0.6, 0.0, 0.0]])


def holding(poses):
    motion = np.zeros((len(poses), 3, 3))
    motion[:, 0] = poses
    return motion


class Bench:
    """`tamper` changes what robot 0's cameras send, and `valves` what its valves are told."""

    def __init__(self, *overrides, places=PLACES, real=()):
        base = ("table.mocap.frame_rate=120", "table.robot.profile=stanford", *overrides)
        self.lab = Lab(scenario(SHORT, *base))
        self.table = SimulatedTable(Lab(scenario(SHORT, *base, *real)), places, seed=1)
        self.pilot, self.motion = Pilot(self.lab), holding(places)
        self.tamper, self.valves = lambda sample: sample, lambda duties: duties
        self.glide = 0.0  # the rates at which the reference moves on
        self.now, self.reports, self.states = 0.0, [], []

    def run(self, seconds):
        """Gives the reports of that time."""
        first = len(self.reports)
        for _ in range(round(seconds / self.lab.period)):
            self.now = on_clock(self.now + self.lab.period)
            for index, samples in enumerate(self.table.advance(self.now)):
                for sample in filter(None, samples if index else map(self.tamper, samples)):
                    self.pilot.add(index, sample, self.now)
            if self.motion is not None:
                self.motion[:, 0] += self.glide * self.lab.period
                self.pilot.follow(Reference(self.now, self.motion))
            self.reports.append(report := self.pilot.step(self.now))
            self.states.append(self.table.states)
            for index, duties in enumerate(report.duties):
                self.table.command(index, duties if index else self.valves(duties))
        return self.reports[first:]

    def armed(self):
        self.run(1)
        assert self.pilot.arm(self.now) == ""
        assert self.run(4)[-1].mode is Mode.ARMED
        return self

    def gliding(self, velocity):
        """Arm it, and bring robot 0 up to this velocity."""
        self.armed().kick(0, (*velocity, 0))
        self.motion[0, 1, :2] = velocity
        self.glide = self.motion[:, 1]
        assert self.run(2)[-1].mode is Mode.ARMED
        return self

    def script(self, kind, after=0.0, **keys):
        at = self.now - self.table.released_at + after
        self.table.add_event({"kind": kind, "at": at, **keys})

    def speeds(self, since=0.0):
        """(T, N): the true speeds from this time on."""
        states = np.array(self.states[round(since / self.lab.period) :])
        return np.linalg.norm(states[:, :, 1, :2], axis=-1)

    def kick(self, index, rates):
        robot = self.table.robots[index]
        robot.state = (*robot.state[:3], *(np.array(robot.state[3:]) + rates).tolist())
