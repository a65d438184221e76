"""Physics written apart from the product, on SciPy, to check it against."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

MU, RADIUS, J2 = 3.986004415e14, 6378136.3, 1.08262668355e-3


def j2_gravity(r, mu=MU, radius=RADIUS, j2=J2):
    distance = np.linalg.norm(r, axis=-1, keepdims=True)
    c = 1.5 * j2 * (radius / distance) ** 2
    polar = 5 * (r[..., 2:] / distance) ** 2
    return -mu / distance**3 * r * (1 + c * (np.array([1, 1, 3]) - polar))


def rtn(state):
    """Columns are the radial, transverse and normal axes."""
    radial = state[:3] / np.linalg.norm(state[:3])
    normal = np.cross(state[:3], state[3:])
    normal /= np.linalg.norm(normal)
    return np.column_stack((radial, np.cross(normal, radial), normal))


def integrate(states, end, segments=(), acceleration=lambda y: j2_gravity(y[:, :3]), start=0.0):
    """Fly (craft, start, duration, frame, dvx, dvy, dvz, _) rows; frames are 0 own, 1 chief's."""
    y = np.array(states, dtype=float)

    def push(y, row):
        craft, frame = int(row[0]), int(row[3])
        return row[4:7] if frame == 2 else rtn(y[0 if frame else craft]) @ row[4:7]

    def kick(time):
        for row in segments:
            if row[2] == 0 and row[1] == time:
                y[int(row[0]), 3:] += push(y, row)

    def rate(_, flat, active):
        y = flat.reshape(-1, 6)
        total = acceleration(y)
        for row in active:
            total[int(row[0])] += push(y, row) / row[2]
        return np.hstack((y[:, 3:], total)).ravel()

    edges = {start, end, *(t for row in segments for t in (row[1], row[1] + row[2]) if t < end)}
    for left, right in pairwise(sorted(edges)):
        kick(left)
        active = [row for row in segments if row[1] <= (left + right) / 2 < row[1] + row[2]]
        flown = solve_ivp(
            rate, (left, right), y.ravel(), "DOP853", args=(active,), rtol=3e-14, atol=1e-11
        )
        y = flown.y[:, -1].reshape(-1, 6)
    kick(end)
    return y
