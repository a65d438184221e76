"""The Python examples, and the code on the Python pages, run as they stand."""

import runpy
from pathlib import Path

import pytest
from cli.test_manual import assert_shown, blocks

EXAMPLES = Path(__file__).parents[2] / "examples"


def ran(name):
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_the_trade_study_finds_that_cost_falls_as_one_over_the_time():
    runs = ran("trade_study.py")["runs"]
    assert runs.status.tolist() == ["aborted"] + ["reached"] * 5
    # Two along-track burns of n dl / (3 n T) each, for a drift of 2 km in T seconds.
    for orbits, cost in zip((2, 4, 8), runs.delta_v_m_s[3:], strict=True):
        assert cost == pytest.approx(2 * 2000 / (3 * orbits * 5704), rel=0.05)


def test_the_lqr_holds_in_all_twenty_seeds():
    points = ran("lqr.py")["points"].set_index("maneuvers.0.method")
    assert points.runs.tolist() == [20, 20] and points.reached["external"] == 20


def test_the_policy_learns_to_reach_the_target():
    found = ran("policy.py")
    assert found["info"]["status"] == "reached"
    assert found["total"] > 2 * found["episode"](found["np"].log([1e-3, 0.3]))[0]


@pytest.mark.parametrize("page", ["own-law.md", "gymnasium.md"])
def test_a_page_runs(page, capsys, monkeypatch):
    monkeypatch.chdir(EXAMPLES.parent)
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif language == "text":
            assert_shown(text, capsys.readouterr().out)
