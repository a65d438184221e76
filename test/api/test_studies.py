"""Sweeps and comparisons from Python, with a user's law beside ours."""

import json
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from api import laws
from api.laws import NOISY, mission

import formation_guidance as fg

METHOD = "maneuvers.0.method"
FILE = Path(laws.__file__)


def test_every_point_has_the_same_seeds_its_own_figures_and_an_unused_law(tmp_path):
    scenario, law = fg.load_scenario(mission("30 min"), NOISY), laws.Pid()
    vary = {METHOD: ["uk", "external"], "spacecraft.deputy.mass": "normal(50 kg, 2 kg)"}
    swept = fg.sweep(scenario, vary, 3, controller=law, out=tmp_path, workers=1)
    runs, points = pd.DataFrame(swept.table()), pd.DataFrame(swept.table("points"))
    ours, theirs = (runs[runs[METHOD] == method] for method in vary[METHOD])
    for column in ("seed", "spacecraft.deputy.mass (kg)"):
        assert ours[column].tolist() == theirs[column].tolist() and ours[column].nunique() == 3
    assert points[METHOD].tolist() == vary[METHOD] and points.runs.tolist() == [3, 3]
    assert points.delta_v_m_s_p50.tolist() == [one.delta_v_m_s.median() for one in (ours, theirs)]
    stored = json.loads((tmp_path / "sweep.json").read_text())["points"][1]
    assert stored["percentiles"]["miss_m"]["max"] == theirs.miss_m.max()
    assert "Percentiles at each grid point" in swept.report() and not law.times

    _, seed, _, _, mass, *_ = theirs.iloc[-1]
    alone = fg.load_scenario(scenario, {"seed": seed, "spacecraft.deputy.mass": mass})
    assert fg.run(alone, controller=law).summary.delta_v_m_s == theirs.delta_v_m_s.iloc[-1]
    with pytest.raises(fg.InputError, match="another controller"):
        fg.sweep(scenario, vary, 3, controller=laws.pd, out=tmp_path)


def test_state_in_a_laws_globals_does_not_pass_from_run_to_run(formation, tmp_path):
    wanted = pytest.approx([20 * 1e-7 * (1 + 2 + 3)] * 2)
    swept = fg.sweep(mission(60), runs=2, controller=lambda seen: laws.counting(seen), workers=1)
    assert swept.table()["delta_v_m_s"] == wanted

    (tmp_path / "my_counter.py").write_text(FILE.read_text())
    (tmp_path / "mine.py").write_text("from my_counter import counting")
    (tmp_path / "mine.yaml").write_text(fg.load_scenario(mission("60 s")).to_yaml())
    flags = "--controller", "mine.py:counting", "--workers", 1, "--runs", 2, "--out", "out"
    status, output = formation(
        "sweep", "mine.yaml", "--vary", f"{METHOD}=grid(external, coast)", *flags
    )
    runs = pd.read_csv(tmp_path / "out/results.csv")
    assert status == 1 and output.count("0 of 2") == 2 and runs.delta_v_m_s[::2].tolist() == wanted
    for command in runs.command[:2]:  # each can be flown alone
        assert "missed" in formation(*shlex.split(command)[1:])[1]
    (tmp_path / "my_counter.py").write_text(FILE.read_text() + "CALLS = [100]")
    status, output = formation(
        "sweep", "mine.yaml", "--vary", f"{METHOD}=grid(external, coast)", *flags
    )
    assert status == 2 and "edited since" in output


def test_a_released_sweep_keeps_the_seeds_that_it_was_flown_with(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "released/format_1/sweep", tmp_path / "s")
    swept = fg.sweep("free_flight", {"spacecraft.deputy.mass": [90, 100, 110]}, out=folder)
    # As the releases draw them.
    assert swept.table()["seed"].tolist() == [240985647329524, 89058368613459, 262379749096249]
    assert swept.counts["reached"] == 3


def test_compare_flies_the_law_beside_our_methods():
    rows = pd.DataFrame(fg.compare(mission(), controller=laws.Pid)).set_index("method")
    assert (
        rows.delta_v_m_s["external"] == fg.run(mission(), controller=laws.Pid).summary.delta_v_m_s
    )
    assert rows.status["uk"] == rows.status["optimal"] == rows.status["external"] == "reached"
    assert rows.delta_v_m_s["optimal"] < rows.delta_v_m_s["external"]
