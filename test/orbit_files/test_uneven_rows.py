"""An ephemeris whose rows change their spacing, against SciPy's integration."""

import numpy as np
import pytest
from orbit_files.samples import STATE, after, assert_near, oem
from scipy.integrate import solve_ivp

from formation_guidance.astro.gravity import EARTH_MU
from formation_guidance.formats.orbit_files.interpolation import interpolated


def orbit(start, burn=(0, 0), thrust=0.0):
    """Kepler's motion for 6000 s, with thrust along the velocity during the burn."""

    def rates(_, state, push):
        gravity = -EARTH_MU * state[:3] / np.linalg.norm(state[:3]) ** 3
        return np.append(state[3:], gravity + push * state[3:] / np.linalg.norm(state[3:]))

    arcs = []
    for span, push in (((-1, burn[0]), 0), (burn, thrust), ((burn[1], 6000), 0)):
        span = (max(span[0], 0), span[1])
        flown = solve_ivp(
            rates, span, start, "DOP853", args=(push,), rtol=1e-13, atol=1e-9, dense_output=True
        )
        arcs.append(flown.sol)
        start = flown.y[:, -1]
    return lambda time: arcs[np.searchsorted(burn, time, "right")](time)


def test_the_state_after_dense_rows(load):
    truth = orbit(np.array([6798e3, 0, 0, 0, 4756, 6001]))
    times = [*range(0, 22, 2), *range(22, 2423, 240)]
    text = oem(times, state=lambda time: truth(time).round(6), REF_FRAME_EPOCH=None)
    found = load.state(text, after(360))
    assert found[:3] == pytest.approx([6246694.75, 1665620.38, 2101637.49], abs=0.01)
    assert_near(found, truth(360), 0.01, 1e-4)


@pytest.mark.parametrize("thrust", [0, 2e-5, 2e-3])
@pytest.mark.parametrize("start", [2400, 2403, 2460, 2630])
def test_a_reboost_as_nasa_writes_it(start, thrust):
    """Rows 240 s apart, but 2 s during the burn, with an odd step on each side of it."""
    burn = start, start + 400.7
    truth = orbit(STATE, burn, thrust)
    times = np.unique(
        [*range(0, start, 240), *range(start, start + 401, 2), *np.arange(burn[1], 6000, 240)]
    )
    rows = np.array([truth(time) for time in times])
    for time in np.add.outer(burn, (-300, -120, -20, -5, -1, 0.3, 1, 5, 20, 120, 300)).flat:
        found = interpolated(times - time, rows)
        assert found.scaled_error <= 1
        assert_near(found.state, truth(time), 0.05, 1e-3)


def test_whatever_the_spacing_an_answer_is_near_its_limits():
    """The error is estimated, not bounded: at a file's ends it can be a few times the limit."""
    draw, truth, answered = np.random.default_rng(1), orbit(STATE), 0
    for _ in range(150):
        steps = np.repeat(draw.choice([0.5, 2, 10, 60, 120, 240, 400], 9), draw.integers(1, 9, 9))
        times = np.cumsum(steps)[np.cumsum(steps) < 6000]
        rows = np.array([truth(time) for time in times]).round(5)
        time = draw.uniform(times[0], times[-1])
        found = interpolated(times - time, rows)
        if found.scaled_error <= 1:
            answered += 1
            assert_near(found.state, truth(time), 1, 5e-3)
    assert answered > 120
