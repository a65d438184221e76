"""The Kalman filter's algebra, as kernels on M states `x` and their covariances `p`.

Each filter is worked by itself, so batching changes no digit.
"""

import math

import numpy as np

from formation_guidance.compiler.jit import kernel, lean_kernel
from formation_guidance.compiler.overhead import on_stack
from formation_guidance.core.arrays import Array, Indices, Mask
from formation_guidance.core.segments import CRAFT, DVX
from formation_guidance.hardware.thrust_errors import ERROR_SIZE
from formation_guidance.navigation.prediction import BIAS, CHIEF, ERROR, OWN, SIZE

# Columns of the table of process noise, which has a row for each filter. All are spectral
# densities. In m^2/s^3: of an acceleration that both craft feel, and of the craft's own; the same
# for each square metre between them, and for each (m/s^2)^2 of the chief's thrust. In m^2/s^5: of
# the drift of the bias.
SHARED, ALONE, PER_DISTANCE, PER_THRUST, BIAS_DRIFT = range(5)


@kernel
def propagate_covariance(
    x: Array, p: Array, h: float, jacobian: Array, thrust_sensitivity: Array, fired: Array,
    noise: Array,
) -> None:  # fmt: skip
    """P = F P F' + Q over `h` seconds, with F = exp(h J) to fifth order."""
    chief_thrust = 0.0
    for k in range(len(fired)):
        for c in range(3 if fired[k, CRAFT] == 0 else 0):
            chief_thrust += abs(fired[k, DVX + c]) / h
    transition, product = np.empty((SIZE, SIZE)), np.empty((SIZE, SIZE))
    for m in range(len(x)):
        for order in range(6, 0, -1):  # Horner's rule, from the identity
            if order < 6:
                _multiply(jacobian[m], transition, product)
            for i in range(SIZE):
                for j in range(SIZE):
                    transition[i, j] = h / order * product[i, j] if order < 6 else 0.0
                transition[i, i] += 1.0
        for i in range(6):
            for j in range(ERROR_SIZE):
                transition[OWN + i, ERROR + j] = thrust_sensitivity[m, i, j]
        for _ in range(2):  # (F (F P)')'
            _multiply(transition, p[m], product)
            for i in range(SIZE):
                for j in range(SIZE):
                    p[m, i, j] = product[j, i]

        apart = 0.0
        for c in range(3):
            apart += (x[m, OWN + c] - x[m, CHIEF + c]) ** 2
            p[m, BIAS + c, BIAS + c] += noise[m, BIAS_DRIFT] * h
        for row in (CHIEF, OWN):
            for column in (CHIEF, OWN):
                density = noise[m, SHARED]
                if row == column == CHIEF:
                    density += noise[m, PER_THRUST] * chief_thrust**2
                if row == column == OWN:
                    density += noise[m, ALONE] + noise[m, PER_DISTANCE] * apart
                for c in range(3):  # a white acceleration
                    p[m, row + c, column + c] += density * h**3 / 3
                    p[m, row + c, column + 3 + c] += density * h**2 / 2
                    p[m, row + 3 + c, column + c] += density * h**2 / 2
                    p[m, row + 3 + c, column + 3 + c] += density * h


@lean_kernel
def update(
    x: Array, p: Array, rows: Indices, readings: Array, predicted: Array, jacobian: Array,
    sigmas: Array,
) -> None:  # fmt: skip
    """The Kalman update of the filters in `rows`, by one `Sensor`.

    The readings' errors are independent, so they are taken one by one:

        K = P H' / (H P H' + R),  P = (I - K H) P (I - K H)' + K R K'

    That is Joseph's form, which stays positive under rounding. H is kept from the prediction.
    """
    gain, hp, ph, prior = on_stack(SIZE), on_stack(SIZE), on_stack(SIZE), on_stack(BIAS)
    for row in range(len(rows)):
        m = rows[row]
        for j in range(BIAS):
            prior[j] = x[m, j]
        for k in range(len(sigmas)):
            if math.isnan(readings[row, k]):
                continue
            h, variance = jacobian[row, k], sigmas[k] ** 2
            offset = predicted[row, k] - _times(h, prior)  # what H x leaves out of the prediction
            innovation = readings[row, k] - offset - _times(h, x[m])
            if not math.isfinite(innovation):
                continue
            for j in range(SIZE):
                hp[j] = ph[j] = 0.0
            for i in range(BIAS):
                if h[i] != 0:
                    for j in range(SIZE):
                        hp[j] += h[i] * p[m, i, j]
            inverse = 1 / (_times(h, hp) + variance)
            for j in range(SIZE):
                gain[j] = hp[j] * inverse
                x[m, j] += gain[j] * innovation
            for i in range(SIZE):
                share = gain[i]
                for j in range(SIZE):
                    p[m, i, j] -= share * hp[j]
            for j in range(BIAS):
                if h[j] != 0:
                    for i in range(SIZE):
                        ph[i] += p[m, i, j] * h[j]
            for i in range(SIZE):
                share = variance * gain[i] - ph[i]
                for j in range(SIZE):
                    p[m, i, j] += share * gain[j]


@kernel
def forget_ended_burns(
    x: Array, p: Array, craft: Indices, fired: Array, firing: Mask, variances: Array
) -> None:
    """A new burn has a new thrust error. `variances` covers the whole fleet."""
    thrusting = np.zeros(len(variances))
    for k in range(len(fired)):
        for c in range(3):
            thrusting[int(fired[k, CRAFT])] += abs(fired[k, DVX + c])
    for m in range(len(x)):
        fresh = thrusting[craft[m]] > 0 and not firing[m]
        firing[m] = thrusting[craft[m]] > 0
        for e in range(ERROR, SIZE if fresh else ERROR):
            for j in range(SIZE):
                p[m, e, j] = p[m, j, e] = 0.0
            x[m, e], p[m, e, e] = 0.0, variances[craft[m], e - ERROR]


@kernel
def beliefs(x: Array, p: Array, craft: Indices) -> tuple[Array, Array, Array, Array]:
    """Each craft's state, and the three fields of `Filtered`."""
    count = len(x)
    states, covariance = np.empty((count, 6)), np.empty((count, 6, 6))
    relative, relative_covariance = np.zeros((count, 9)), np.zeros((count, 9, 9))
    for m in range(count):
        for i in range(6):
            states[m, i] = x[m, OWN + i]
            for j in range(6):
                covariance[m, i, j] = p[m, OWN + i, OWN + j]
        # The bias follows the craft's own state in `x`, and has no part of the chief's to lose.
        for i in range(9 if craft[m] else 0):
            relative[m, i] = x[m, OWN + i] - (i < 6) * x[m, CHIEF + i]
            for j in range(9):
                own = p[m, OWN + i, OWN + j] - (i < 6) * p[m, CHIEF + i, OWN + j]
                chief = p[m, OWN + i, CHIEF + j] - (i < 6) * p[m, CHIEF + i, CHIEF + j]
                relative_covariance[m, i, j] = own - (j < 6) * chief
    return states, covariance, relative, relative_covariance


@lean_kernel
def _multiply(sparse: Array, dense: Array, out: Array) -> None:
    row = on_stack(SIZE)
    for i in range(SIZE):
        for j in range(SIZE):
            row[j] = 0.0
        for k in range(SIZE):
            weight = sparse[i, k]
            if weight != 0:
                for j in range(SIZE):
                    row[j] += weight * dense[k, j]
        for j in range(SIZE):
            out[i, j] = row[j]


@lean_kernel
def _times(h: Array, vector: Array) -> float:
    """A row of H, which covers the two craft's states, times a vector of the filter's size."""
    total = 0.0
    for i in range(BIAS):
        total += h[i] * vector[i]
    return total
