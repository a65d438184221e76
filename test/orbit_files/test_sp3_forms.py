"""SP3 as agencies really write it."""

import numpy as np
import pytest
from orbit_files.samples import assert_near, true_state
from orbit_files.test_earth_fixed import date, fixed_state, sp3

from formation_guidance.formats.orbit_files.dates import DAY, SECOND, parse_date
from formation_guidance.formats.orbit_files.sp3_epochs import EPOCH, epoch_of

TOLERANCE = 0.1, 1e-3


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("* 2022  1  0  0  2  0.00000000", "2021-12-31T00:02"),
        ("* 2022  1  0  0 60  0.00000000", "2021-12-31T01:00"),
        ("*  2021  6 31  0  2  0.0", "2021-07-01T00:02"),
        ("*  2016  7  6 16 60  0.0", "2016-07-06T17:00"),
        ("*  2016  7  6 17 60  0.0", "2016-07-06T17:00"),
        ("*  2016  7  6 24  0  0.0", "2016-07-07T00:00"),
        ("*  2016  7  7 24  0  0.0", "2016-07-07T00:00"),
        ("*  2016  7  7 23 60  0.0", "2016-07-07T00:00"),
        ("*  2016  7  6 16  4 60.0", "2016-07-06T16:05"),
    ],
)
def test_a_field_that_was_not_carried(line, meant):
    day, clock = parse_date(meant)
    assert epoch_of(EPOCH.fullmatch(line), due=day * DAY + clock) == day * DAY + clock


def test_a_sound_epoch_is_never_moved_to_the_one_that_is_due():
    plain = epoch_of(line := EPOCH.fullmatch("*  2016  7  6 17  0  0.0"), None)
    assert epoch_of(line, due=plain - 3600 * SECOND) == plain


def test_a_file_whose_writer_raised_the_day_as_well(load):
    text = sp3(range(-133, 200, 30))
    for minute in (-2, -1):
        text = text.replace(f"6  0 {minute:2} ", f"5 23 {60 + minute} ")
    text = text.replace("6  0  0  0.0", "6 24  0  0.0")
    assert_near(load.state(text, date(2)), true_state(2), *TOLERANCE)
    assert "not on the calendar" in load.refusal(text.replace("4  5 23", "4 32 23"))


@pytest.mark.parametrize(("unit", "scale"), [("m/s", 0.1), ("km/s", 1e-4), ("cm/s", 10)])
@pytest.mark.parametrize("seconds", [0, 317])
def test_velocities_in_another_unit_are_read_with_a_warning(load, caplog, unit, scale, seconds):
    text = sp3(state=lambda time: fixed_state(time) * np.repeat([1, scale], 3))
    assert_near(load.state(text, date(seconds)), true_state(seconds), 0.1, 2e-3)
    assert f"velocities of L47 are in {unit}," in caplog.text


def two_files(velocities, first_ends=300, second_starts=330, jump=0.0):
    def moved(time):
        return fixed_state(time) + np.array([0, 0, jump, 0, 0, 0])

    first = sp3(range(0, first_ends + 1, 30), velocities)
    return first, sp3(range(second_starts, 661, 30), velocities, state=moved)


@pytest.mark.parametrize("velocities", [False, True])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("second_starts", [300, 330, 360])
def test_daily_files_are_joined(load, velocities, order, second_starts):
    text = "".join(two_files(velocities, second_starts=second_starts)[::order])
    for seconds in (295, 300, 317, 335):
        assert_near(load.state(text, date(seconds)), true_state(seconds), *TOLERANCE)


@pytest.mark.parametrize("jump", [0.1, 3, 1000])
def test_files_that_do_not_meet_are_refused_only_between_them(load, jump):
    text = "".join(two_files(velocities=False, jump=jump))
    assert "are from two files" in load.refusal(text, date(315))
    assert_near(load.state(text, date(280)), true_state(280), *TOLERANCE)


def test_files_are_not_joined_over_a_long_gap_or_a_maneuver(load):
    assert "never extrapolated" in load.refusal("".join(two_files(True, 150, 450)), date(300))
    first, second = two_files(velocities=False)
    flagged = second.replace("999999.999999", "999999.999999" + "M".rjust(19), 1)
    assert "never extrapolated" in load.refusal(first + flagged, date(315))


@pytest.mark.parametrize("missing", [0.0, 999999999.999])
def test_the_default_epoch_is_the_first_that_gives_a_state(load, missing):
    def with_a_gap(time):
        return np.full(6, missing) if 0 < time < 1500 else fixed_state(time)

    text = sp3(range(0, 1861, 30), velocities=False, state=with_a_gap)
    assert load.scenario(text).epoch == date(1500)
    assert_near(load.state(text), true_state(1500), 0.2, 1e-3)
    assert f"`epoch: {date(1500)}`" in load.refusal(text, date(0))


def test_a_position_that_is_marked_bad_is_bridged_and_a_wrong_one_is_blamed(load):
    def with_position(metres):
        odd = np.append(metres, fixed_state(300)[3:])
        return sp3(state=lambda time: odd if time == 300 else fixed_state(time))

    assert_near(
        load.state(with_position(3 * [999999999.999]), date(300)), true_state(300), *TOLERANCE
    )
    assert "look for a wrong one" in load.refusal(with_position(3 * [9e6]), date(315))


@pytest.mark.parametrize(("system", "start"), [("TT ", -51.184), ("   ", 0)])
def test_a_time_system_may_be_shorter_than_its_field(load, system, start):
    assert load.scenario(sp3().replace("GPS", system)).epoch == date(start).removesuffix("000")
