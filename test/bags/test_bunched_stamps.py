"""Poses that are taken evenly, and stamped when a stalling link delivers them."""

import numpy as np
import pytest
from bagging import LAB, pose_row, write_bag
from flying import scenario

from formation_guidance.bags.mapped import mapped_states
from formation_guidance.bags.reader import open_bag


def circle(times):
    return 0.5 * np.column_stack((np.cos(0.6 * times), np.sin(0.6 * times), 0 * times))


def arrivals(random, taken, stall, spacing):
    """Four times a second the link stalls, and what has queued then comes `spacing` apart."""
    found, free = [], -1.0
    for time, gap in zip(taken, np.diff(taken, prepend=0), strict=True):
        if time > free and random.random() < 4 * gap:
            free = time + random.uniform(0.2, 1) * stall
        found.append(free := max(time, free + spacing))
    return np.array(found)


def replayed(folder, stamps, positions):
    rows = [pose_row("/p", *pair) for pair in zip(stamps, positions, strict=True)]
    bag = open_bag(write_bag(folder, rows))
    found = mapped_states(bag, scenario(LAB, "step=0.5"), {"robot": "/p"})
    return np.array([estimate.states[1] for estimate in found]), " ".join(bag.notes)


@pytest.mark.parametrize(
    ("rate", "stall", "spacing", "lost"),
    [(50, 0.2, 2e-5, 0), (50, 0.2, 0, 0), (120, 0.05, 3e-4, 0), (20, 0.3, 1e-4, 0),
     (100, 0.15, 1e-4, 0.005)],
)  # fmt: skip
def test_the_states_are_those_of_the_true_stamps(tmp_path, rate, stall, spacing, lost):
    random = np.random.default_rng(rate)
    taken = np.arange(8.2 * rate) / rate
    taken = taken[random.random(len(taken)) >= lost]
    positions = circle(taken) + random.normal(0, 2e-4, (len(taken), 3))
    true, quiet = replayed(tmp_path / "true", taken, positions)
    found, notes = replayed(tmp_path / "late", arrivals(random, taken, stall, spacing), positions)
    assert not quiet and "spread evenly" in notes and "skipped" not in notes
    # At 0.3 m/s, the stamps as they are would be out by centimetres. A frame that is lost within a
    # stall cannot be placed, which leaves up to one period's motion.
    assert np.abs(found - true).max() < (0.3 / rate if lost else 1e-5)


def test_one_stall_in_a_long_recording_is_found(tmp_path):
    taken = np.arange(600) / 50
    stamps = np.where((taken > 3.9) & (taken < 4.05), 4.05, taken)
    found, notes = replayed(tmp_path / "bag", stamps, circle(taken))
    assert "6 of 600 stamps are bunched" in notes
    assert found[:, :3] == pytest.approx(circle(np.arange(24) / 2), abs=1e-4)


def test_uneven_stamps_that_are_true_are_believed(tmp_path):
    taken = np.cumsum(np.append(0, np.random.default_rng(0).choice([5e-4, 0.04], 300)))
    found, notes = replayed(tmp_path / "bag", taken, circle(taken))
    assert "stamps are believed" in notes
    assert found[:, :3] == pytest.approx(circle(np.arange(len(found)) / 2), abs=1e-4)


def test_messages_that_are_sent_twice_are_no_bunch(tmp_path):
    taken = np.repeat(np.arange(100) / 50, 2)
    notes = replayed(tmp_path / "bag", taken, circle(taken))[1]
    assert notes == "/p: skipped 100 messages whose stamps do not advance"
