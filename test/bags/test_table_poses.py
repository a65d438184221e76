"""A laboratory's own recording of its robots, replayed with the table's scenario."""

import math
import re
import shlex

import numpy as np
import pytest
from bagging import odometry_row, write_bag
from flying import scenario

from formation_guidance.bags.playlist import MappedPlaylist
from formation_guidance.bags.reader import open_bag
from formation_guidance.bags.types import TYPES
from formation_guidance.messages.table import JOURNAL
from formation_guidance.runs.replayed import states_for
from formation_guidance.testbed.fit import fit_table

TABLE = """
step: 2 s
environment: {type: table, emulates: deep_space}
table:
  size: [4 m, 3 m]
  scale: {length: 10, time: 5}
  robot: {marker: [0.1, 0, 0]}
  mocap: {origin: [2, 1.5, 0]}
spacecraft:
  chief: {mass: 100 kg, initial: {inertial: [0, 0, 0, 0, 0, 0]}}
  deputy: {mass: 100 kg, initial: {hill: [0, 10, 0, 0, 0, 0]}}
maneuvers:
  - {method: uk, duration: 400 s, targets: {deputy: {hill: [0, 12, 0, 0, 0, 0]}}}
"""
FACING_Y = (math.sqrt(0.5), 0, 0, math.sqrt(0.5))


def recording(folder, unit=1, more=()):
    """For 6 s the deputy slides at (10, 2) mm/s, from 1 m along the table from the chief's mark.
    The cameras' origin is at a corner, and they see a marker 0.1 m ahead of each centre."""
    chief = np.array([*fit_table(scenario(TABLE)).marks[0, :2], 0.3]) + np.array([2, 1.6, 0])
    rows = [
        odometry_row(topic, t, unit * (chief + offset), [0] * 3, FACING_Y)
        for t in np.arange(121) / 20
        for topic, offset in (("/c", (0, 0.05, 0)), ("/d", (1 + 0.01 * t, 0.002 * t, 0)))
    ]
    return write_bag(folder, [*rows, *more])


@pytest.mark.parametrize(("mapping", "radial"), [({}, 0.0), ({"chief": "/c"}, 0.5)])
def test_poses_are_scaled_into_the_hill_frame(tmp_path, mapping, radial):
    """Along-track lies along the table's x, so radial is along its -y."""
    bag = open_bag(recording(tmp_path / "bag"))
    found = states_for(bag, scenario(TABLE), {"deputy": "/d", **mapping})
    assert [estimate.time for estimate in found] == list(range(0, 31, 2))
    for time, states, *_ in found:
        expected = [radial - 0.004 * time, 10 + 0.02 * time, 0, -0.004, 0.02, 0]
        assert states[1] - states[0] == pytest.approx(expected, abs=1e-6)
    assert "1 m there is 10 m in the orbit plane, and 1 s is 5 s" in bag.notes[-1]
    assert MappedPlaylist(bag, ("chief", "deputy"), found).length == pytest.approx(30)


def test_poses_off_the_table_are_refused_with_a_command_that_works(formation, tmp_path):
    recording(tmp_path / "bag", unit=10)
    (tmp_path / "table.yaml").write_text(TABLE)
    given = ("replay", "bag", "--scenario", "table.yaml", "--map", "deputy=/d")
    status, output = formation(*given)
    assert status == 2 and "lies off the table" in output
    status, output = formation(*given, *shlex.split(re.search(r"--set .*", output, re.S)[0]))
    assert status == 0 and "replayed 4 steps" in output


def test_our_own_runs_poses_are_left_to_the_pilot(formation, tmp_path):
    recording(tmp_path / "bag", more=[(f"/{JOURNAL.name}", JOURNAL.type_name, 0, TYPES.String())])
    (tmp_path / "table.yaml").write_text(TABLE)
    status, output = formation("replay", "bag", "--scenario", "table.yaml", "--map", "deputy=/d")
    assert status == 2 and "`formation replay bag` with no --map" in output and "--pilot" in output
