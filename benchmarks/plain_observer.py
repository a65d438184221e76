"""The yardstick for a table's faults: a plain disturbance observer, which is told of none.

Each robot has a third-order observer of its pose, rate and disturbance, with all poles at 4 rad/s.
Once a period, bounded least squares over all its thrusters cancels the disturbance and brakes. It
shares no code with the pilot. It knows the robot's profile, and takes poses in the table's axes.
"""

import math

import numpy as np
from scipy.optimize import lsq_linear

BANDWIDTH = 4.0  # rad/s
DAMPING, STIFFNESS = 3.0, 2.0  # 1/s and 1/s2; the second acts once the robot has stopped
STOPPED = 0.005  # m/s
BLIND_AFTER = 0.25  # s without a pose, after which the thrusters are off


class PlainObserver:
    def __init__(self, robot):
        columns, self.reverses = [], []
        for nozzle in robot.thrusters:
            (x, y), along, across = nozzle.at, math.cos(nozzle.push), math.sin(nozzle.push)
            columns.append(nozzle.force * np.array([along, across, x * across - y * along]))
            self.reverses.append((nozzle.reverse or 0.0) / nozzle.force)
        inertias = np.array([robot.mass, robot.mass, robot.inertia])
        self.effects = np.array(columns).T / inertias[:, None]
        self.lowest = -np.array(self.reverses)
        # A torque counts as the force that gives it at the thrusters' arm.
        self.weights = inertias / (1, 1, np.mean([math.hypot(*n.at) for n in robot.thrusters]))
        self.pose = self.anchor = None
        self.rate, self.disturbance, self.thrust = np.zeros((3, 3))
        self.stamp = self.heard = -math.inf

    def see(self, sample, now):
        _, _, z, w = sample.orientation
        seen = np.array([*sample.position[:2], 2 * math.atan2(z, w)])
        dt, self.stamp, self.heard = sample.stamp - self.stamp, sample.stamp, now
        if not 0 <= dt < BLIND_AFTER:
            self.pose = seen
            return
        acceleration = self.thrust + self.disturbance
        self.pose = self.pose + (self.rate + acceleration * dt / 2) * dt
        error = seen - self.pose
        error[2] = math.remainder(error[2], math.tau)
        gain = -math.expm1(-BANDWIDTH * dt)  # BANDWIDTH * dt, but stable over a long gap
        self.pose += (1 - (1 - gain) ** 3) * error
        self.rate = self.rate + acceleration * dt + 3 * BANDWIDTH * gain * error
        self.disturbance = self.disturbance + BANDWIDTH**2 * gain * error

    def fired(self, duties):
        """Take note of a command, whoever gave it."""
        levels = [d * r if d < 0 else d for d, r in zip(duties, self.reverses, strict=True)]
        self.thrust = self._turn() @ self.effects @ levels

    def brake(self, now):
        """The duties that bring the robot to rest, and hold it there."""
        if now > self.heard + BLIND_AFTER:
            return [0.0] * len(self.reverses)
        speed = math.hypot(*self.rate[:2])
        if speed > 4 * STOPPED:
            self.anchor = None
        elif self.anchor is None and speed < STOPPED:
            self.anchor = self.pose.copy()
        wanted = -DAMPING * self.rate - self.disturbance
        if self.anchor is not None:
            wanted += STIFFNESS * (self.anchor - self.pose)
        thrift = 1e-3 * np.abs(self.weights[:, None] * self.effects).max()  # of equals, least gas
        rows = np.vstack((self.weights[:, None] * self.effects, thrift * np.eye(len(self.lowest))))
        goal = np.append(self.weights * (self._turn().T @ wanted), np.zeros(len(self.lowest)))
        levels = lsq_linear(rows, goal, (self.lowest, 1), "bvls").x.clip(self.lowest, 1).tolist()
        return [u / r if u < 0 else u for u, r in zip(levels, self.reverses, strict=True)]

    def _turn(self):
        yaw = 0.0 if self.pose is None else self.pose[2]
        cos, sin = math.cos(yaw), math.sin(yaw)
        return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
