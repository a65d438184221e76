"""Scenarios from Python values, and what a result offers."""

import pickle
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import yaml
from api import laws
from api.laws import NOISY, WHEELED, mission

import formation_guidance as fg
from formation_guidance.astro.hill import hill_from_inertial
from formation_guidance.scenario.shipped import shipped_scenarios


@pytest.mark.parametrize("name", ["demo", "uk_triangle", "table_roe", "coulomb_triangle", "vbar"])
def test_a_mapping_is_read_as_its_file_is(name):
    loaded = fg.load_scenario(name)
    assert fg.load_scenario(yaml.safe_load(shipped_scenarios()[name].read_text())) == loaded
    assert fg.load_scenario(loaded, {"seed": loaded.seed}) == loaded


def test_python_and_numpy_values_keep_every_digit():
    start, given = np.random.default_rng(0).normal(size=6) * [99, 99, 99, 0.1, 0.1, 0.1], mission()
    given["spacecraft"]["no"] = {"mass": np.float32(2.5), "initial": {"hill": start}}
    given |= {"seed": np.int64(2**62 + 1), "epoch": datetime(2025, 6, 1, 12)}
    given["step"] = np.timedelta64(20 * 10**9, "ns")
    before = repr(given)
    loaded = fg.load_scenario(given, {"spacecraft.deputy.initial.hill": tuple(-start)})
    assert loaded.spacecraft["no"].initial.hill == tuple(start) and repr(given) == before
    assert loaded.spacecraft["deputy"].initial.hill == tuple(-start)
    assert (loaded.seed, loaded.epoch, loaded.step) == (2**62 + 1, "2025-06-01T12:00:00", 20)


def test_a_loaded_scenario_takes_another_method_and_one_string():
    changed = fg.load_scenario(fg.load_scenario("roe_in_plane"), "maneuvers.0.method=optimal")
    assert changed == fg.load_scenario("roe_in_plane", ["maneuvers.0.method=optimal"])


@pytest.mark.parametrize("sampling", [{}, {"output.step": 60}, {"output.step": 7}])
def test_its_tables_are_the_csv_files(tmp_path, sampling):
    scenario = fg.load_scenario(mission("5 min"), NOISY | WHEELED | sampling)
    result = fg.run(scenario, tmp_path, controller=laws.Everything)
    for name in ("states", "commands", "attitude"):
        written = pd.read_csv(tmp_path / f"{name}.csv", float_precision="round_trip")
        pd.testing.assert_frame_equal(
            pd.DataFrame(result.table(name)), written, check_dtype=False, check_exact=True
        )
    shared = [time for time in result.times if time % 20 == 0]
    assert result.table("estimates")["time_s"].tolist() == shared


def test_a_tables_log_is_one_too(tmp_path):
    brief = {"maneuvers": [{"method": "external", "duration": 200}], "table.scale.length": 120}
    scenario = fg.load_scenario("table_roe", brief | {"output": {"bag": False, "report": False}})
    result = fg.run(scenario, tmp_path, controller=lambda seen: {seen.names[1]: [0, 1e-6, 0]})
    assert result.summary.delta_v_m_s == pytest.approx(2e-4)
    written = pd.read_csv(tmp_path / "table.csv", float_precision="round_trip")
    pd.testing.assert_frame_equal(pd.DataFrame(result.table("table")), written, check_dtype=False)


def test_hill_states_and_elements_start_and_end_where_the_scenario_says():
    result, scenario = fg.run("roe_in_plane"), fg.load_scenario("roe_in_plane")
    assert result.names == ("chief", "deputy") and result.roe.shape == result.states.shape
    assert result.roe[0, 1] == pytest.approx(scenario.spacecraft["deputy"].initial.roe, abs=1e-3)
    assert result.roe[-1, 1] == pytest.approx(scenario.maneuvers[0].targets["deputy"].roe, abs=0.01)
    keplerian = hill_from_inertial(result.states[:, 0], 0, result.states[:, 1])
    assert result.hill[:, 1, :3] == pytest.approx(keplerian[:, :3])
    assert not result.hill[:, 0].any() and not result.roe[:, 0].any()
    assert (
        pd.DataFrame(result.table("roe")).query("name == 'deputy'").dl.iloc[0]
        == result.roe[0, 1, 1]
    )
    again = pickle.loads(pickle.dumps(result))
    assert np.array_equal(again.table("commands")["dvy"], result.table("commands")["dvy"])


def test_the_estimates_are_as_far_from_the_truth_as_they_say():
    result = fg.run(fg.load_scenario(mission("4 h", step=60), NOISY), controller=laws.pd)
    table = pd.DataFrame(result.table("estimates"))
    errors = table[["x", "y", "z"]].to_numpy() - result.hill[:, 1, :3]
    assert 0.6 < np.std(errors / table[["sx", "sy", "sz"]].to_numpy()) < 1.2


def test_the_report_shows_in_a_notebook_with_the_plots_of_the_file(tmp_path):
    scenario = mission("5 min", description='"></iframe><b>', output={"bag": False})
    result = fg.run(scenario, tmp_path, controller=laws.pd)
    page, written = result.report(), (tmp_path / "report.html").read_text()
    assert page[page.index("<section") :] == written[written.index("<section") :]
    framed = result._repr_html_()
    assert framed.startswith("<iframe srcdoc=") and framed.count("<") == 2


def test_dir_lists_the_public_names():
    assert {"Simulation", "compare", "load_scenario", "plan", "run", "sweep"} <= set(dir(fg))
    assert all(hasattr(fg, name) for name in dir(fg)) and "import_module" not in dir(fg)
