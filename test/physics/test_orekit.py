"""The whole simulator against Orekit, on five days of flight. `pytest -s` prints the errors."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from flying import fly

from formation_guidance.astro.inertial_frame import simulator_from_gcrf
from formation_guidance.formats.orbit_files.dates import parse_date
from formation_guidance.formats.orbit_files.frames import rotated
from formation_guidance.formats.orbit_files.time_systems import instant

pytest.importorskip("brahe", reason="the truth extra is not installed")

CASES = yaml.safe_load(Path(__file__).with_name("orekit_cases.yaml").read_text())


@pytest.mark.parametrize("step", [1, 600])
@pytest.mark.parametrize("name", CASES)
def test_a_day_ends_where_orekit_does(name, step):
    case = CASES[name]
    turn = simulator_from_gcrf(instant(parse_date(case["epoch"])))
    starts = rotated(turn, np.array(case["start"])).tolist()
    flown = fly(
        {
            "epoch": case["epoch"],
            "step": step,
            "environment": case["environment"],
            "spacecraft": {
                craft: {**build, "initial": {"inertial": start}}
                for (craft, build), start in zip(case["spacecraft"].items(), starts, strict=True)
            },
            "maneuvers": [{"method": "coast", "duration": "1 day"}],
            "output": {"step": "1 day"},
        }
    )
    miss = rotated(turn.T, flown.states[-1]) - case["end"]
    errors = {
        "position": np.linalg.norm(miss[:, :3], axis=1).max(),
        "relative_position": np.linalg.norm(miss[1, :3] - miss[0, :3]),
        "velocity": np.linalg.norm(miss[:, 3:], axis=1).max(),
    }
    print(name, step, *(f"{key} {error:.2g}" for key, error in errors.items()))
    for key, error in errors.items():
        assert error < case["tolerance"][key], key
