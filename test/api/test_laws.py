"""A user's law gives the same flight however it is run, and the flight is the right one."""

import json
from pathlib import Path

import numpy as np
import pytest
from api import laws
from api.laws import NOISY, WHEELED, Everything, Pid, mission, pd
from flying import final_states
from independent import j2_gravity
from scipy.integrate import solve_ivp

import formation_guidance as fg

FILE = Path(laws.__file__)
HOP = {
    "method": "roe",
    "duration": "1.5 orbits",
    "targets": {"deputy": {"roe": [0, 200, 0, 0, 0, 0]}},
}


def stepped(scenario, law, **named):
    with fg.Simulation(scenario, **named) as simulation:
        while not simulation.done:
            simulation.step(law(simulation.observe()))
    return simulation.result


def mixed():
    """Noise, a rigid body, and a maneuver of guidance's own between two of the user's."""
    own = mission("310 s")["maneuvers"][0]
    return fg.load_scenario(mission(step=60, maneuvers=[own, HOP, own]), NOISY | WHEELED)


def test_the_flight_is_scipys_under_the_same_law():
    result = fg.run(mission(), controller=Pid)
    assert result.summary.status == "reached"

    def axes_of(chief):
        normal = np.cross(chief[:3], chief[3:])
        return np.array(
            [v / np.linalg.norm(v) for v in (chief[:3], np.cross(normal, chief[:3]), normal)]
        )

    def rate(_, flat, thrust):
        states = flat.reshape(2, 6)
        pushed = j2_gravity(states[:, :3]) + np.outer([0, 1], thrust @ axes_of(states[0]))
        return np.hstack((states[:, 3:], pushed)).ravel()

    class Seen:
        step = 20.0

    law, flat, seen = Pid(), result.states[0].ravel(), Seen()
    for seen.time in result.times[:-1]:
        # The Hill velocity is the derivative of the Hill position, here by central differences.
        drift = 0.05 * rate(0, flat, np.zeros(3))
        near = [(flat + k * drift).reshape(2, 6) for k in (-1, 0, 1)]
        before, now, after = (axes_of(one[0]) @ (one[1] - one[0])[:3] for one in near)
        seen.hill = np.array([np.zeros(6), [*now, *(after - before) / 0.1]])
        thrust = law(seen)["deputy"]
        flat = solve_ivp(rate, (0, 20), flat, "DOP853", args=[thrust], rtol=1e-13, atol=1e-9).y[
            :, -1
        ]
    assert result.states[-1] == pytest.approx(flat.reshape(2, 6), abs=1e-4)


def test_it_is_called_once_a_tick_in_order_and_never_rehearsed():
    fg.run(mission("130 s"), controller=(law := Pid()))
    assert law.times == [0, 20, 40, 60, 80, 100, 120]


def test_run_and_simulation_agree_to_the_last_digit():
    scenario, laws = mixed(), (Everything(), Everything())
    ran, by_steps = fg.run(scenario, controller=laws[0]), stepped(scenario, laws[1])
    assert [one.method for one in ran.summary.maneuvers] == ["external", "roe", "external"]
    assert laws[0].times == laws[1].times and len(laws[0].times) in (12, 13)
    assert np.array_equal(ran.states, by_steps.states) and ran.summary == by_steps.summary
    assert np.array_equal(ran.attitudes, by_steps.attitudes, equal_nan=True)


def test_a_ros_node_agrees_too_and_its_bag_replays(ros, formation):
    (ros.folder / "mine.yaml").write_text(mixed().to_yaml())
    law = "--controller", f"{FILE}:Everything"
    assert ros.finish(ros.formation("run", "mine.yaml", "--out", "out", *law, "--processes")) == 1
    direct = fg.run(mixed(), ros.folder / "direct", controller=Everything)
    assert np.array_equal(final_states(ros.folder / "out", 2), direct.states[-1])
    for name in ("commands.csv", "attitude.csv"):
        assert (ros.folder / "out" / name).read_text() == (ros.folder / "direct" / name).read_text()
    assert ros.summary()["notes"] == direct.summary.notes
    for folder in ("out", "direct"):
        assert "identical in all" in formation("replay", ros.folder / folder)[1]


def test_guidance_can_be_stepped_through_its_own_maneuvers():
    scenario = fg.load_scenario(mission(step=200, maneuvers=[HOP]))
    times = []
    result = stepped(scenario, lambda seen: times.append(seen.time))
    assert np.array_equal(result.states, fg.run(scenario).states)
    assert times == result.times[:-1].tolist()


def test_the_score_is_that_of_the_present_maneuver_from_its_first_tick_to_its_last():
    own = mission(40)["maneuvers"][0]
    other = own | {"targets": {"deputy": {"hill": [0, 300, 0, 0, 0, 0]}}}
    with fg.Simulation(mission(maneuvers=[own, {"method": "coast", "duration": 30}, other])) as sim:
        for maneuver in (0, 0, 2, 2, 2, 2):
            seen = sim.observe()
            miss = np.linalg.norm((seen.hill - seen.targets)[1, :3])
            assert seen.maneuver == maneuver and sim.score().misses_m == {
                "deputy": pytest.approx(miss)
            }
            sim.done or sim.step()
    assert sim.score(0).misses_m == sim.result.summary.maneuvers[0].misses_m
    assert [one.end_s for one in sim.result.summary.maneuvers] == [40, 70, 110]


def test_charges_push_as_coulomb_says():
    far = {"a": {"mass": 10, "initial": {"inertial": [0] * 6}}}
    far["b"] = {"mass": 40, "initial": {"hill": [20, 0, 0, 0, 0, 0]}}
    own = [{"method": "external", "duration": 1}]
    scenario = mission(spacecraft=far, maneuvers=own, environment={"type": "deep_space"}, step=1)
    result = fg.run(scenario, controller=lambda _: {"a": {"charge": 1e-6}, "b": {"charge": 3e-6}})
    force = 8.99e9 * 3e-12 / 20**2
    assert result.states[-1, :, 3] == pytest.approx([-force / 10, force / 40], rel=1e-5)


def test_a_torque_turns_the_body_as_euler_says():
    scenario = fg.load_scenario(mission("4 s", step=1), WHEELED)
    result = fg.run(scenario, controller=lambda _: {"deputy": {"torque": [0, 0, 0.01]}})
    gained = result.attitudes[-1, 1, 4:7] - result.attitudes[0, 1, 4:7]
    assert gained == pytest.approx([0, 0, 0.01 * 4 / 4], abs=5e-5)


def test_the_law_sees_the_estimate_and_cannot_touch_the_truth():
    errors = []

    def meddling(seen):
        commands, _ = pd(seen), errors.append(seen.hill[1, :3].copy())
        seen.states[:], seen.masses[:], seen.hill[:] = 0, 1e-9, 0
        return commands

    for changes, least, most in (({}, 0, 1e-9), (NOISY, 1e-3, 0.05)):
        scenario, errors[:] = fg.load_scenario(mission("10 min"), changes), []
        result = fg.run(scenario, controller=meddling)
        assert np.array_equal(result.states, fg.run(scenario, controller=pd).states)
        assert least <= np.std(np.array(errors) - result.hill[:-1, 1, :3]) < most


def test_it_is_shown_a_moving_target():
    circle = {"circle": {"radius": 100, "phase": "0 deg", "rate": "0.001 rad/s"}}
    with fg.Simulation(fg.load_scenario(mission(), {"maneuvers.0.targets.deputy": circle})) as sim:
        sim.step()
        seen = sim.observe()
    s = 0.001 * seen.time
    assert seen.targets[1, :3] == pytest.approx([50 * np.sin(s), 100 * np.cos(s), 100 * np.sin(s)])
    assert np.isnan(seen.targets[0]).all() and seen.roe == pytest.approx(sim.result.roe[-1])


def test_its_own_exception_comes_out_once_the_outputs_are_whole(tmp_path, formation):
    with pytest.raises(ZeroDivisionError):
        fg.run(mission(), tmp_path / "out", controller=laws.failing)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["status"] == "aborted" and summary["duration_s"] == 60
    law = "--controller", f"{FILE}:failing"
    status, output = formation("run", tmp_path / "out/scenario.yaml", "--engine", "direct", *law)
    assert status == 1 and "failed at t = 60 s: ZeroDivisionError" in output
    assert "laws.py, line" in output and "Traceback" not in output


def test_a_node_aborts_the_run_when_its_law_fails(ros):
    (ros.folder / "mine.yaml").write_text(fg.load_scenario(mission()).to_yaml())
    law = "--controller", f"{FILE}:failing"
    assert ros.finish(ros.formation("run", "mine.yaml", "--out", "out", *law)) == 1
    assert "failed at t = 60 s: ZeroDivisionError" in ros.summary()["reason"]


@pytest.mark.parametrize("gain", [1.0, -1.0, 1e6])
def test_a_law_that_diverges_ends(gain):
    def law(seen):
        return {"deputy": gain * seen.hill[1, :3]}

    assert fg.run(mission(), controller=law).summary.spacecraft["deputy"].saturated
    with pytest.raises(fg.InputError, match="check its signs and gains"):
        fg.run(fg.load_scenario(mission(), "spacecraft.deputy.thruster={}"), controller=law)


PLUG_IN = """
import numpy as np
from formation_guidance.methods import Frame, Method, Plan, burns

SHARED = [0]

class Ramp:
    longest_step, calls = 20.0, 0

    def count(self):
        self.calls += 1
        return self.calls

    def command(self, time, hold, states, masses):
        return burns(1, time, hold, [0, 1e-6 * self.count(), 0], Frame.HILL)

class Leaky(Ramp):
    def count(self):
        SHARED[0] += 1
        return SHARED[0]

class Hop(Method):
    accepts, law = ("hill",), Ramp

    def plan(self, request):
        return Plan(request.end, controller=self.law())

class Leak(Hop):
    law = Leaky
"""


def test_a_plug_in_keeps_its_state_through_rehearsal_or_is_told_that_it_has_not(install_method):
    install_method(PLUG_IN, hop="Hop", leak="Leak")
    summary = fg.run(fg.load_scenario(mission("200 s"), "maneuvers.0.method=hop")).summary
    assert summary.delta_v_m_s == pytest.approx(55e-6) and not summary.notes
    summary = fg.run(fg.load_scenario(mission("200 s"), "maneuvers.0.method=leak")).summary
    assert "rehearsal has changed the flight" in summary.notes[0]
