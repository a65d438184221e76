"""Each slip with the Python API raises InputError, with the fix."""

import threading

import gymnasium
import numpy as np
import pytest
from api import laws
from api.laws import mission, pd

import formation_guidance as fg
from formation_guidance.gym import FormationEnv

FILE = laws.__file__


def endless():
    (looped := mission())["maneuvers"].append(looped)
    return looped


def closed():
    with fg.Simulation(mission()) as simulation:
        return simulation


def started():
    (env := FormationEnv(mission())).reset()
    return env


def answering(commands):
    return fg.run(mission(), controller=lambda seen: commands)


DEEP = {"environment.type": "deep_space", "spacecraft.chief.initial": {"inertial": [0] * 6}}
LOCK = threading.Lock()

SLIPS = [
    (lambda: fg.load_scenario(None), "give a file's path, the name"),
    (lambda: fg.run([mission()]), "a list is not a scenario"),
    (lambda: fg.run("mine.yaml"), "neither a file nor a shipped scenario"),
    (lambda: fg.plan("spacecraft:\n  a: {}"), "yaml.safe_load"),
    (lambda: fg.load_scenario({}), "spacecraft: this is required"),
    (lambda: fg.load_scenario(mission(stepp=1)), "stepp: unknown key; did you mean 'step'"),
    (lambda: fg.load_scenario(mission(step={1, 2})), "step: found a set; give a number"),
    (lambda: fg.load_scenario(mission(step=np.nan)), "step: "),
    (lambda: fg.load_scenario(mission(step=10**5000)), "step: this number is too large"),
    (lambda: fg.load_scenario(mission(maneuvers=[{"method": pd}])), "a law goes in `controller=`"),
    (lambda: fg.load_scenario(endless()), "nested deeper than 20"),
    (lambda: fg.load_scenario(mission(step=range(10**9))), "more than 100000 values"),
    (lambda: fg.load_scenario("demo", 5), "as a dict by key path"),
    (lambda: fg.load_scenario("demo", [("step", 5)]), "as a dict by key path"),
    (lambda: fg.load_scenario("demo", {"step": object()}), "overrides: step: found a object"),
    (lambda: fg.run(mission()), "`controller=law`"),
    (lambda: fg.load_scenario(mission(), "maneuvers.0.targets.deputy=[0]"), "give its kind"),
    (lambda: fg.Simulation(mission()).score(1), "has not begun"),
    (lambda: fg.run(mission(), pd), "give a law as `controller=`"),
    (lambda: fg.run("demo", controller=pd), "maneuvers.0.method=external"),
    (lambda: fg.run(mission(), controller={"deputy": [0, 0, 0]}), "is of type dict; give a func"),
    (lambda: fg.run(mission(), controller=lambda t, x: {}), r"takes \(t, x\); give a function"),
    (lambda: fg.run(mission(), controller=range), "give an instance"),
    (lambda: fg.run(mission(), controller="pd"), "write it as FILE:NAME"),
    (lambda: fg.run(mission(), controller="no.py:pd"), "no.py does not exist"),
    (lambda: fg.run(mission(), controller=f"{FILE}:failin"), "did you mean 'failing'"),
    (lambda: fg.run(mission(), controller=f"{FILE}:GOAL"), "is of type list"),
    (lambda: fg.Simulation(mission(plant={"type": "external"})), "your own ROS node"),
    (lambda: answering(None), "or {} to coast"),
    (lambda: answering(np.zeros((2, 3))), "give a dict by craft"),
    (lambda: answering({"depty": [0, 0, 0]}), "did you mean 'deputy'"),
    (lambda: answering({1: [0, 0, 0]}), "use one of chief, deputy"),
    (lambda: answering({"deputy": [0, 0]}), "three finite numbers, in m/s\\^2"),
    (lambda: answering({"deputy": [0, np.nan, 0]}), "three finite numbers"),
    (lambda: answering({"deputy": [0, [1], 0]}), "three finite numbers"),
    (lambda: answering({"deputy": ["0", "1", "0"]}), "three finite numbers"),
    (lambda: answering({"deputy": [0, 1j, 0]}), "three finite numbers"),
    (lambda: answering({"deputy": {"force": [0, 0, 0]}}), "acceleration, charge, torque"),
    (lambda: answering({"deputy": {"charge": "1 uC"}}), "one finite number, in coulombs"),
    (lambda: answering({"deputy": {"torque": [0, 0, 1]}}), "spacecraft.deputy.attitude"),
    (lambda: fg.Simulation(mission()).result, "step it until it is `done`"),
    (lambda: fg.Simulation(mission()).step(pd), "give a dict by craft"),
    (lambda: fg.Simulation("free_flight").step({"deputy": [0, 0, 0]}), "method=external"),
    (lambda: closed().step(), "start a new Simulation"),
    (lambda: closed().result.table("state"), "did you mean 'states'"),
    (lambda: closed().result.table("attitude"), "give one an `attitude`"),
    (lambda: closed().result.table("table"), "not on an air-bearing table"),
    (lambda: fg.run(fg.load_scenario(mission(20), DEEP), controller=pd).roe, "use `hill`"),
    (lambda: fg.sweep(mission()), "`controller=law`"),
    (lambda: fg.sweep("demo", controller=pd), "method=external"),
    (lambda: fg.sweep("demo", 20), "as a dict by key path"),
    (lambda: fg.sweep("demo", {"step": 5}), "give a list of values"),
    (lambda: fg.sweep("demo", {"step": []}), "give a list of values"),
    (lambda: fg.sweep("demo", {"stepp": [5]}), "did you mean 'step'"),
    (lambda: fg.sweep("demo", runs=2.5), "give a whole number"),
    (lambda: fg.sweep("demo", runs=0), "at least 1"),
    (lambda: fg.sweep("demo", workers=0), "between 1 and"),
    (lambda: fg.sweep(mission(), controller=lambda seen: LOCK), "put it in a file"),
    (lambda: fg.compare("demo", controller=3), "give a function"),
    (lambda: gymnasium.make("Formation-v0"), "give the environment a scenario"),
    (lambda: FormationEnv("demo"), "method=external"),
    (lambda: FormationEnv(mission(), reward=lambda seen: 1), r"reward\(seen, action, info\)"),
    (lambda: FormationEnv(mission(), max_acceleration="1 mm/s2"), "a positive number"),
    (lambda: FormationEnv(mission()).step(np.zeros(3)), "call reset"),
    (lambda: started().reset(seed=-1), "give an int"),
    (lambda: started().reset(options={"step": 5}), "the only option is overrides"),
    (lambda: started().step(np.zeros(6)), "3 finite numbers"),
    (lambda: started().step([np.nan] * 3), "3 finite numbers"),
]


@pytest.mark.parametrize("slip, fix", SLIPS, ids=[str(k) for k in range(len(SLIPS))])
def test_a_slip_is_told_its_fix(slip, fix):
    with pytest.raises(fg.InputError, match=fix):
        slip()


@pytest.mark.parametrize(
    "text, fault",
    [("def law(:", r"law.py:1: this is not valid Python"), ("\n1 / 0", r"Zero.*law.py, line 2")],
)
def test_a_file_that_does_not_load_names_its_line(tmp_path, text, fault):
    (tmp_path / "law.py").write_text(text)
    with pytest.raises(fg.InputError, match=fault):
        fg.run(mission(), controller=f"{tmp_path}/law.py:law")


def test_a_refused_command_flies_nothing_and_a_closed_run_is_whole(tmp_path):
    with fg.Simulation(mission(), tmp_path) as simulation:
        with pytest.raises(fg.InputError):
            simulation.step({"chief": [0, 1, 0], "deputy": [0, np.inf, 0]})
        assert simulation.observe().time == 0
        simulation.step()
    summary = simulation.result.summary
    assert (summary.status, summary.duration_s, summary.delta_v_m_s) == ("aborted", 20, 0)
    assert summary.reason in (tmp_path / "summary.json").read_text()
