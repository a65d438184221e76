"""Thrusters that push only in some directions: in the planner, the judge and the plant."""

import math

import numpy as np
import pytest
from flying import first_plan, fly, scenario
from independent import MU

from formation_guidance import InputError, Refusal
from formation_guidance.assembly.plants import space_plant
from formation_guidance.core.segments import Frame, burns

ALONG = [[0, 1, 0], [0, -1, 0]]
SLANTED = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
PULSED = {"max_force": "20 mN", "on_off": True, "min_burn": 1}
MOTION = math.sqrt(MU / 6878e3**3)


def pair(target, directions, thruster=(), method="optimal", gravity="j2"):
    return {
        "environment": {"gravity": gravity},
        "spacecraft": {
            "chief": {"mass": 100, "initial": {"mean_elements": {"a": 6878e3, "i": "98 deg"}}},
            "deputy": {
                "mass": 100,
                "initial": {"roe": [0, -300, 0, 100, 0, 100]},
                "thruster": {**dict(thruster), "directions": directions},
            },
        },
        "maneuvers": [
            {"method": method, "duration": "3 orbits", "targets": {"deputy": {"roe": target}}}
        ],
    }


@pytest.mark.parametrize(
    "directions, thruster, target",
    [
        (ALONG, {}, [0, 100, 50, 180, 0, 100]),
        (ALONG, {**PULSED, "layout": "per_axis"}, [0, 100, 50, 180, 0, 100]),
        ([[0, 1, 0]], PULSED, [40, -800, 10, 110, 0, 100]),
        ([*ALONG, [0, 0, 1]], {**PULSED, "layout": "per_axis"}, [0, 100, 50, 180, 40, 60]),
        (SLANTED, {}, [0, 100, 50, 180, 40, 60]),
        (SLANTED, PULSED, [0, 100, 50, 180, 40, 60]),
        (SLANTED, {"max_force": "2 mN"}, [0, 100, 50, 180, 40, 60]),
    ],
)
def test_every_burn_lies_along_a_direction(directions, thruster, target):
    flown = fly(pair(target, directions, thruster))
    assert (flown.summary.status, flown.summary.notes) == ("reached", [])
    pushes, allowed = flown.fired[:, 4:7], np.array(directions, dtype=float)
    cosines = pushes @ allowed.T / np.outer(*(np.linalg.norm(x, axis=1) for x in (pushes, allowed)))
    assert cosines.max(axis=1) == pytest.approx(1, abs=1e-12)


def test_along_track_thrust_changes_the_eccentricity_for_the_known_least():
    judged = first_plan(pair([0, -300, 0, 300, 0, 100], ALONG, gravity="point_mass"))
    assert judged.figures.delta_v == pytest.approx(MOTION / 2 * 200, rel=0.005)


def test_a_target_that_the_directions_cannot_reach_is_refused():
    with pytest.raises(Refusal, match=r"directions of deputy cannot remove (49\.9|50)"):
        first_plan(pair([0, -300, 0, 100, 50, 100], ALONG))


def test_another_method_is_refused_if_it_pushes_another_way():
    with pytest.raises(Refusal, match=r"not among its thruster\.directions; use a method"):
        first_plan(pair([0, -300, 0, 100, 50, 100], ALONG, method="roe"))


@pytest.mark.parametrize(
    "layout, frame, given",
    [
        ("steerable", Frame.RTN, [0, 0.02, 0]),
        ("per_axis", Frame.HILL, [0.01, 0.02, 0]),
        ("per_axis", Frame.INERTIAL, [0, 0, 0]),
    ],
)
def test_the_plant_gives_only_what_the_directions_allow(layout, frame, given):
    plant = space_plant(scenario(pair([0] * 6, [[2, 0, 0], *ALONG], {"layout": layout})))
    plant.write(burns(1, 0, 5, [0.01, 0.02, -0.03], frame), 10)
    assert plant.record.fired[:, 4:7].sum(axis=0).tolist() == given
    assert plant.record.actuators.faults[1].tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize(
    "directions, message",
    [
        ([[0, 0, 0]], "cannot be zero"),
        ([0, 1, 0], "a list of 3"),
        ([], "at least 1"),
        ([[1, 1, 0]], "use layout: steerable"),
    ],
)
def test_bad_directions_are_named(directions, message):
    with pytest.raises(InputError, match=f"(?s)thruster.directions.*{message}"):
        scenario(pair([0] * 6, directions, {"layout": "per_axis"}))
