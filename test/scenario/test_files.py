"""Scenario files as people write and save them, and the errors they get."""

import codecs

import pytest
from flying import scenario
from hypothesis import given, settings
from hypothesis import strategies as st

from formation_guidance import InputError, load_scenario
from formation_guidance.scenario.shipped import shipped_scenarios

TEXT = """\
version: 1
step: 10 s  # côté, 5 µN
spacecraft:
  chief:
    mass: 100 kg
    initial:
      mean_elements: {a: 6878 km, e: 0, i: 98°}
  deputy:
    mass: 100 kg
    initial: {roe: [0, -1000, 0, 0, 0, 0]}
    thruster: {max_force: 5000 µN}
maneuvers:
  - method: roe
    duration: 3 orbits
    targets:
      deputy: {roe: [0, -500, 0, 0, 0, 0]}
"""


def load(tmp_path, data):
    path = tmp_path / "case.yaml"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return load_scenario(path)


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        *(TEXT.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("100 kg", "100\N{NO-BREAK SPACE}kg").replace("-1000", "\N{MINUS SIGN}1e3"),
        f"---\n{TEXT}...\n",
    ],
)
def test_how_a_file_was_saved_makes_no_difference(tmp_path, data):
    loaded = load(tmp_path, data)
    assert loaded == scenario(TEXT)
    assert loaded.spacecraft["deputy"].thruster.max_force == pytest.approx(5e-3)


@pytest.mark.parametrize(
    "written, value", [("5e-06", 5e-6), ("1e5", 1e5), ("17", 17), ("010", 10), (".5 mN", 5e-4)]
)
def test_every_way_to_write_a_number(written, value):
    in_file = scenario(TEXT.replace("5000 µN", written))
    assert in_file.spacecraft["deputy"].thruster.max_force == value
    assert scenario(TEXT, f"spacecraft.deputy.thruster.max_force={written}") == in_file


@pytest.mark.parametrize("name", ["no", "on", "null", "y", "True"])
def test_names_stay_text(name):
    loaded = scenario(TEXT.replace("deputy", name))
    assert loaded.names == ("chief", name)
    assert scenario(loaded.to_yaml()) == loaded


@pytest.mark.parametrize(
    "old, new, line, words",
    [
        ("6878 km", "500 km", 7, "mean_elements: the perigee is 5878 km below the surface"),
        ("6878 km", "6878 kg", 7, "mean_elements.a: 'kg' is not a unit of length; use m, km"),
        ("98°", "98", 7, "mean_elements.i: an angle needs its unit: write '98 deg'"),
        ("98°", "200 deg", 7, "between 0 and 180"),
        ("e: 0", "e: 1", 7, "mean_elements.e: must be less than 1"),
        ("e: 0", "e: .nan", 7, "expected a finite number"),
        ("e: 0", "e: 1e999", 7, "too large"),
        ("-1000", "0", 10, "deputy starts at the same point as chief"),
        ("-1000, ", "", 10, "roe: expected a list of 6: [da, dl"),
        ("100 kg", "1,5 kg", 5, "use a decimal point"),
        ("100 kg", "-1 kg", 5, "chief.mass: must be greater"),
        ("thruster", "thrustr", 11, "deputy.thrustr: unknown key; did you mean 'thruster'?"),
        ("version: 1", "step: 1", 2, "step: this key is repeated"),
        ("version: 1", "version: 2\nnovelty: 1", 1, "upgrade"),
        ("  deputy:\n    mass", "  sat-1:\n    mass", 8, "ROS name"),
        ("  deputy:\n    mass", "  123E5:\n    mass", 8, "ROS name"),
        ("      deputy: {", "      depty: {", 16, "did you mean 'deputy'?"),
        ("      deputy: {", "      chief: {", 16, "relative to the chief"),
        ("method: roe", "method: reo", 13, "unknown method"),
        (
            "{roe: [0, -500, 0, 0, 0, 0]}",
            "{circle: {radius: 1 km}}",
            16,
            "roe takes a target of roe or hill",
        ),
        (
            "3 orbits",
            "3 orbits\n    options: {schema: auto}",
            15,
            "options.schema: unknown key; did you mean 'scheme'",
        ),
        ("3 orbits", "1e9 orbits", 14, "the limit is 366"),
        ("3 orbits", "0", 14, "at least 1 ms"),
        ("    duration: 3 orbits\n", "", 13, "duration: this is required"),
        ("    mass: 100 kg", "\tmass: 100 kg", 5, "not tabs"),
        ("step: 10 s", "step: !!python/name:os.system", 2, "tags are not read"),
        ("version: 1", "environment: {mu: 398600.4418}", 1, "write '398600.4418 km3/s2'"),
        ("version: 1", "environment: {radius: 6378.137}", 1, "write '6378.137 km'"),
        ("version: 1", "min_separation: 2 km", 10, "inside min_separation"),
        ("version: 1", "environment: {drag: true}", 4, "drag_area: drag is on"),
        ("version: 1", "environment: {type: deep_space}", 7, "deep space has no orbits"),
        ("{max_force: 5000 µN}", "{on_off: true}", 11, "need a force"),
    ],
)
def test_errors_name_the_file_line_field_and_fix(tmp_path, old, new, line, words):
    with pytest.raises(InputError) as error:
        load(tmp_path, TEXT.replace(old, new, 1))
    assert f"case.yaml:{line}: " in str(error.value)
    assert words in str(error.value)


BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}, *a{k}, *a{k}, *a{k}, *a{k}]\n" for k in range(15)
)


@pytest.mark.parametrize(
    "data, words",
    [
        (BOMB, "once aliases are expanded"),
        ("a: &a [*a]\n", "no finished anchor"),
        ("a: " + "[" * 50_000, "nest(ed deeper|ing depth)"),
        ("#" * 2_000_000, "larger than the limit"),
        ("", "is not a scenario"),
        (bytes(range(1, 255)), "control characters"),
        (f"{TEXT}---\n{TEXT}", "second YAML document"),
    ],
    ids=range(7),
)
def test_hostile_files_are_refused(tmp_path, data, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, data)


@pytest.mark.parametrize(
    "override, words",
    [
        ("step", "key.path=value"),
        ("maneuvers.3.duration=1", "from 0 to 0"),
        ("step.x=1", "no keys inside"),
        ("stepp=1", "--set stepp=1: stepp: unknown key"),
        ("step=1 ms", "steps"),
        ("spacecraft.depty.mass=3", "did you mean 'deputy'"),
    ],
)
def test_bad_overrides(override, words):
    with pytest.raises(InputError, match=words):
        scenario(TEXT, "maneuvers[0].duration=30 orbits", override)


def test_an_override_changes_only_one_use_of_an_anchor():
    loaded = scenario("demo", "spacecraft.alpha.thruster.max_force=1")
    assert [craft.thruster.max_force for craft in loaded.spacecraft.values()] == [
        None,
        1,
        0.02,
        0.02,
    ]


@pytest.mark.parametrize("name", shipped_scenarios())
def test_the_resolved_scenario_reads_back_equal(name):
    loaded = load_scenario(name)
    assert loaded.description
    assert scenario(loaded.to_yaml()) == loaded


JUNK = ["", "\n", "&a ", "<<: ", "0", "1e30", "-1e30", "1e-300", "*a", "[]", "{}", *"-[{}:~'é"]


@settings(max_examples=400)
@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.sampled_from(JUNK))
def test_a_damaged_file_loads_or_is_refused(start, length, junk):
    try:
        loaded = scenario(TEXT[:start] + junk + TEXT[start + length :] + "\n")
    except InputError as error:
        assert str(error).startswith("scenario")
    else:
        assert scenario(loaded.to_yaml()) == loaded
