import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from formation_guidance.core.segments import Frame, burns, charge
from formation_guidance.report.firings import CRAFT, END, HIGH, LOW, SPENT, START, Firings
from formation_guidance.report.frames import Frames


def held_bytes(keeper):
    return sum(value.nbytes for value in vars(keeper).values() if isinstance(value, np.ndarray))


def test_thinning_keeps_every_close_pass_the_ends_and_what_is_pinned():
    frames, states, masses = Frames(2), np.zeros((2, 6)), np.ones(2)
    passes = {1_237: 3.0, 20_011: 2.0, 47_777: 9.0}
    for step in range(60_000):
        states[1, 0] = passes.get(step, 100 + step % 7)
        frames.add(float(step), states, masses)
        if step == 333:
            frames.pin()
    frames.settle()
    kept = dict(zip(frames.times, frames.states[:, 1, 0], strict=True))
    assert frames.limit / 4 < len(kept) <= frames.limit + 2
    assert passes.items() <= kept.items()
    assert {0, 333, 59_999} <= kept.keys()
    assert np.diff(frames.times).max() < 10 * 60_000 / frames.limit


def test_the_closest_pair_is_that_of_scipy():
    frames = Frames(30)
    for step, states in enumerate(np.random.default_rng(1).normal(size=(20, 30, 6))):
        frames.add(step, states, np.ones(30))
    frames.settle()
    for states, (distance, i, j) in zip(frames.states, frames.closest, strict=True):
        assert distance == pytest.approx(pdist(states[:, :3]).min())
        assert distance == pytest.approx(np.linalg.norm(states[int(i), :3] - states[int(j), :3]))


def test_memory_is_flat_with_200_craft():
    rng, sizes = np.random.default_rng(2), []
    frames, firings = Frames(200), Firings(np.zeros(200, bool))
    states, fired = rng.normal(size=(200, 6)), burns(0, 0, 1, np.ones((200, 3)), Frame.HILL)
    fired[:, 0] = range(200)
    for step in range(6_000):
        fired[:, 1], fired[:, 4] = step, rng.random(200)
        frames.add(step, states, np.ones(200))
        firings.add(fired)
        sizes.append(held_bytes(frames) + held_bytes(firings))
    assert max(sizes) < 1.2 * max(sizes[:600]) < 10e6


def test_the_steps_of_a_steady_burn_become_one_row():
    firings = Firings(np.array([False, True]))
    for step in range(30_000):
        firings.add(burns(1, step, 1.0, [3e-3, 0, -4e-3], Frame.RTN))
    firings.settle()
    assert firings.cells.length == 0
    expected = [1, 0, 30_000, 30_000 * 7e-3, 4e-3]  # each axis has its own thruster
    assert firings.rows[:, [CRAFT, START, END, SPENT, HIGH]].tolist() == [pytest.approx(expected)]


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.floats(1e-3, 1e3))
def test_thinning_loses_no_burn_no_peak_and_no_delta_v(seed, period):
    rng, count = np.random.default_rng(seed), 40_000
    starts = period * np.cumsum(1 + rng.exponential(1, count) ** 3)
    durations = period * rng.choice([0, 0.3, 1], count)
    fired = burns(0, starts, durations, rng.normal(size=(count, 3)), Frame.RTN)
    firings = Firings(np.array([False, False]))
    firings.add(charge(1, 0, period, -2e-6))
    for part in np.array_split(fired, 17):
        firings.add(part)
    firings.settle()
    assert len(firings.rows) <= firings.limit
    rows, sizes = firings.rows[:-1], np.linalg.norm(fired[:, 4:7], axis=1)
    assert firings.rows[-1, LOW] == -2e-6
    assert rows[:, SPENT].sum() == pytest.approx(sizes.sum())
    for k in rng.choice(np.flatnonzero(durations), 50):
        around = rows[(rows[:, START] <= starts[k]) & (rows[:, END] >= starts[k] + durations[k])]
        assert around[:, HIGH].max() >= sizes[k] / durations[k] * (1 - 1e-12)
