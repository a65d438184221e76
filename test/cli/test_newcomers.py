"""Slips that newcomers make, and the hint that each gets."""

from pathlib import Path

import pytest

DEPUTY = "spacecraft.deputy"


@pytest.mark.parametrize(
    "change, hint",
    [
        (f"{DEPUTY}.thruster.errors.magnitude=3", "for a percentage write 3%"),
        ("navigation.dropout=5", "for a percentage write 5%"),
        (f"{DEPUTY}.initial={{roe: [0, -1,500, 0, 0, 0, 0]}}", "diy]; found 7"),
    ],
)
def test_a_bad_value_gets_its_fix(formation, change, hint):
    status, text = formation("check", "roe_in_plane", "--set", change)
    assert status == 2 and hint in text


def test_a_missing_space_is_blamed_on_its_own_line(formation):
    Path("mine.yaml").write_text("spacecraft:\n  chief:\n    mass:12 kg\n    initial: {}\n")
    status, text = formation("check", "mine.yaml")
    assert status == 2 and "mine.yaml:3:" in text and "put a space after `mass:`" in text


def test_a_misspelt_file_gets_the_name_of_its_neighbour(formation):
    Path("trio.yaml").touch()
    assert "did you mean 'trio.yaml'?" in formation("check", "tri.yaml")[1]


def test_an_unquoted_unit_gets_a_hint(formation, capsys):
    with pytest.raises(SystemExit, match="2"):
        formation("check", "demo", "--set", "step=10", "s")
    assert "quote a value that has a space" in capsys.readouterr().err


def test_a_duration_under_one_step_draws_a_note(formation):
    status, text = formation("check", "demo", "--set", "maneuvers.0.duration=4")
    assert status == 0 and "write 4 h or 4 orbits" in text
    assert "note" not in formation("check", "demo")[1]


def test_a_sampled_safety_figure_says_so(formation):
    assert "m or less (failures are sampled)" in formation("plan", "uk_circle")[1]
    assert "sampled" not in formation("plan", "roe_in_plane")[1]
