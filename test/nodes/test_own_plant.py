"""A user's own plant or navigation, against real nodes."""

import sys
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import yaml
from independent import integrate, j2_gravity, rtn
from pytest import approx
from scipy.spatial.transform import Rotation

import formation_guidance as fg
from formation_guidance.assembly.start import initial_states
from formation_guidance.assembly.worlds import true_world
from formation_guidance.messages import topics
from formation_guidance.messages.header import time_of

EXAMPLES = Path(__file__).parents[2] / "examples"
DATE = 1_797_819_919_937_584_623  # nanoseconds
TURNED = Rotation.from_euler("zx", [90, 30], degrees=True)
GOALS = {"left": [0, 110, 0], "right": [0, -110, 0]}


@pytest.fixture
def trio(tmp_path):
    """A chief, and two deputies that each move 10 m."""
    orbit = {"mean_elements": {"a": 6878e3, "e": 0, "i": "50 deg"}}
    craft = {"chief": {"mass": 100, "initial": orbit}} | {
        name: {"mass": 100, "initial": {"hill": [0, goal[1] / 1.1, 0, 0, 0, 0]}}
        for name, goal in GOALS.items()
    }
    targets = {name: {"hill": [*goal, 0, 0, 0]} for name, goal in GOALS.items()}
    scenario = {
        "step": 10,
        "environment": {"gravity": "j2"},
        "spacecraft": craft,
        "maneuvers": [{"method": "uk", "duration": 1005, "targets": targets, "tolerance": 0.2}],
        "output": {"bag": False, "report": False},
    }
    (tmp_path / "trio.yaml").write_text(yaml.safe_dump(scenario, sort_keys=False))
    return str(tmp_path / "trio.yaml")


def message_of(kind, stamp, state):
    from formation_guidance.nodes.types import TYPES

    message = getattr(TYPES, kind)()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
    message.header.frame_id = "inertial"
    if kind == "State":
        message.position, message.velocity, message.mass = state[:3], state[3:], 100.0
        return message
    message.child_frame_id, pose = "base_link", message.pose.pose
    r, v, q = pose.position, message.twist.twist.linear, pose.orientation
    r.x, r.y, r.z = state[:3].tolist()
    v.x, v.y, v.z = TURNED.inv().apply(state[3:]).tolist()
    q.x, q.y, q.z, q.w = TURNED.as_quat().tolist()
    return message


def stamp_of(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


class Vehicles:
    """The trio on SciPy. Each has its own message type and reliability, and all are turned."""

    KINDS = (("State", True), ("Odometry", False), ("State", False))

    def __init__(self, ros, scenario, under, origin=DATE):
        from rclpy.qos import qos_profile_sensor_data

        from formation_guidance.nodes.types import TYPES

        self.ros, self.origin, self.time = ros, origin, 0.0
        self.names = ("chief", *GOALS)
        self.states = initial_states(fg.load_scenario(scenario))
        self.forces = np.zeros((3, 3))
        self.publishers = [
            ros.node.create_publisher(
                getattr(TYPES, kind),
                f"{under}/{name}/state",
                10 if reliable else qos_profile_sensor_data,
            )
            for name, (kind, reliable) in zip(self.names, self.KINDS, strict=True)
        ]

    @property
    def stamp(self):
        return self.origin + round(self.time * 1e9)

    def advance(self, end):
        def acceleration(y):
            return j2_gravity(y[:, :3]) + self.forces / 100

        self.states = integrate(self.states, end, acceleration=acceleration, start=self.time)
        self.time = end

    def send(self, *craft):
        for k in craft:
            self.publishers[k].publish(message_of(self.KINDS[k][0], self.stamp, self.states[k]))

    def send_until(self, craft, condition):
        """Best effort may lose a message, so it is sent again."""
        due = 0.0

        def done():
            nonlocal due
            if time.monotonic() > due:
                self.send(*craft)
                due = time.monotonic() + 0.3
            return condition()

        self.ros.until(done)

    def miss(self, name):
        offset = self.states[self.names.index(name), :3] - self.states[0, :3]
        return np.linalg.norm(offset @ rtn(self.states[0]) - GOALS[name])


def fly_on_wrenches(ros, trio, periods, speaks=lambda craft, time: True):
    """Each craft sends at its own period, and waits for its wrench."""
    sets = ("--set", "plant={type: external, wrench_frame: body}", "--namespace", "a")
    run = ros.formation("run", trio, "--out", "out", *sets)
    plant = Vehicles(ros, trio, "a/plant")
    heard = [ros.listen(topics.WRENCH.of(name).under("a/plant")) for name in plant.names]
    summary = ros.listen(topics.SUMMARY.under("a"))

    def answered(craft):
        return summary or all(heard[k] and stamp_of(heard[k][-1]) == plant.stamp for k in craft)

    for now in sorted({k * period for period in periods for k in range(int(1100 / period))}):
        plant.advance(now) if now else None
        craft = [k for k, period in enumerate(periods) if now % period == 0 and speaks(k, now)]
        plant.send_until(craft, partial(answered, craft))
        if summary:
            break
        for k, wrenches in enumerate(heard):
            force = wrenches[-1].wrench.force
            axes = TURNED if plant.KINDS[k][0] == "Odometry" else Rotation.identity()
            plant.forces[k] = axes.apply([force.x, force.y, force.z])
    return run, plant


def final_elements(output):
    """The deputy's mean relative elements, from the states that an example prints as it ends."""
    rows = [
        line.split()[1:] for line in output.splitlines() if line.startswith(("chief", "deputy"))
    ]
    chief, deputy = np.array(rows, dtype=float)
    return true_world(fg.load_scenario("roe_in_plane")).to_roe(chief, deputy)


def test_the_example_plant_is_flown_scored_recorded_and_replayed(ros):
    plant = ros.start([sys.executable, EXAMPLES / "plant.py", "--ros-args", "-r", "__ns:=/a"])
    sets = ("--set", "plant.type=external", "--set", "maneuvers.0.duration=3 orbits")
    assert (
        ros.finish(ros.formation("run", "roe_in_plane", "--out", "out", "--namespace", "a", *sets))
        == 0
    )
    assert ros.finish(plant) == 0
    assert final_elements(ros.output(plant)) == approx([0, -10500, 45, 70, 0, 0], abs=0.05)
    summary = ros.summary()
    assert summary["measured_on"] == "estimate" and len(summary["notes"]) == 1
    assert "measured on estimates" in (ros.folder / "out/report.html").read_text()
    assert ros.finish(ros.formation("replay", "out")) == 0


@pytest.mark.skipif(not find_spec("Basilisk"), reason="Basilisk is not installed: pip install bsk")
def test_roe_in_plane_ends_within_a_metre_on_basilisks_own_states(ros):
    script = EXAMPLES / "basilisk_plant.py"
    plant = ros.start([sys.executable, script, "--ros-args", "-r", "__ns:=/a"])
    sets = ("--set", "plant.type=external", "--set", "output={bag: false, report: false}")
    run = ros.formation("run", "roe_in_plane", "--out", "out", "--namespace", "a", *sets)
    assert ros.finish(run) == 0 and ros.finish(plant) == 0
    miss = np.linalg.norm(final_elements(ros.output(plant)) - [0, -10500, 45, 70, 0, 0])
    print(f"miss on Basilisk's states: {miss:.4f} m")
    assert miss < 1


def test_each_craft_may_have_its_own_type_reliability_and_rate_from_the_epoch(ros, trio):
    run, plant = fly_on_wrenches(ros, trio, periods=(17.0, 5.0, 7.5))
    assert ros.finish(run) == 0
    (maneuver,) = ros.summary()["maneuvers"]
    assert maneuver["end_s"] == 1005
    for name in GOALS:
        assert plant.miss(name) < 0.2
        assert maneuver["misses_m"][name] == approx(plant.miss(name), abs=0.01)


def test_a_silent_craft_is_named_and_the_other_is_still_flown(ros, trio):
    diagnostics = ros.listen(topics.DIAGNOSTICS.under("a"))

    def speaks(craft, now):
        if (craft, now) == (0, 900):  # stay long enough for the diagnostics
            ros.until(lambda: any("from right" in a.status[0].message for a in diagnostics))
        return craft != 2 or now < 800

    run, plant = fly_on_wrenches(ros, trio, (10.0, 10.0, 10.0), speaks)
    assert ros.finish(run) == 1 and "right is silent at t = 830 s" in ros.output(run)
    summary = ros.summary()
    assert summary["status"] == "missed" and "right" in " ".join(summary["notes"])
    assert summary["maneuvers"][0]["misses_m"] == {"left": approx(0, abs=0.2), "right": None}
    assert plant.miss("left") < 0.2 and not plant.forces[2].any()


def test_an_own_controller_flies_an_own_plant(ros):
    for script in ("plant.py", "controller.py"):
        ros.start([sys.executable, EXAMPLES / script, "--ros-args", "-r", "__ns:=/a"])
    changes = ("plant.type=external", "step=10", "maneuvers=[{method: external, duration: 200}]")
    sets = [word for change in changes for word in ("--set", change)]
    run = ros.formation("run", "roe_in_plane", "--out", "out", "--namespace", "a", *sets)
    wrenches = ros.listen(topics.WRENCH.of("deputy").under("a/plant"))
    assert ros.finish(run) == 0
    assert ros.summary()["spacecraft"]["deputy"]["saturated"]  # its goal is 11 km away
    forces = [[m.wrench.force.x, m.wrench.force.y, m.wrench.force.z] for m in wrenches]
    assert np.abs(forces).max() == approx(5e-3, rel=0.2)


def test_a_plant_that_never_starts_is_named(ros, trio):
    given = {"scenario": trio, "overrides": ["plant.type=external"], "start_timeout": 0.5}
    assert ros.finish(ros.node_process("plant", out="out", **given)) == 1
    assert "no new state on plant/chief/state, plant/left/state" in ros.summary()["reason"]


def test_a_plant_that_does_not_wait_is_flown_in_real_time_and_named_when_it_stops(ros, trio):
    given = {"scenario": trio, "overrides": ["plant.type=external", "rate=50"]}
    ros.node_process("guidance", "/a", **given)
    leader = ros.node_process("plant", "/a", out="out", timeout=5, start_timeout=150, **given)
    plant = Vehicles(ros, trio, "a/plant", origin=0)
    wrenches = ros.listen(topics.WRENCH.of("left").under("a/plant"))
    began = time.monotonic()

    def is_pushed():
        if (now := 50 * (time.monotonic() - began)) > plant.time + 3:
            plant.advance(now)
            plant.send(0, 1, 2)
        return wrenches and wrenches[-1].wrench.force.x

    ros.until(is_pushed)
    assert ros.finish(leader) == 1
    summary = ros.summary()
    assert summary["reason"].startswith("no new state on plant/chief/state")
    assert summary["real_time"]["steps"] > 1
    ros.until(lambda: wrenches[-1].wrench.force.x == 0)


def test_guidance_alone_aligns_stamps_and_names_silence_and_a_stall(ros, trio):
    guidance = ros.node_process("guidance", "/a", scenario=trio)
    plant = Vehicles(ros, trio, "a")
    left, right = (ros.listen(topics.THRUST.of(name).under("a")) for name in GOALS)
    statuses, diagnostics = (
        ros.listen(topics.STATUS.under("a")),
        ros.listen(topics.DIAGNOSTICS.under("a")),
    )

    def says(text):
        return lambda: diagnostics and diagnostics[-1].status[0].message == text

    def step(craft):
        """No two craft share a stamp. The last is the one that moves guidance on."""
        start = plant.time
        for k, delay in zip(craft[:-1], (3, 7), strict=False):
            plant.advance(start + delay)
            plant.send(k)
        plant.advance(start + 10)
        plant.send_until(craft[-1:], lambda: stamp_of(statuses[-1]) == plant.stamp)

    plant.send_until((0, 1, 2), lambda: statuses and left and right)
    for _ in range(3):
        step((0, 1, 2))
    ros.until(lambda: stamp_of(left[-1]) == plant.stamp)
    (segment,) = left[-1].segments
    assert segment.start == approx(plant.stamp / 1e9, abs=1e-6) and segment.duration == 10
    assert 0 < np.linalg.norm(segment.delta_v) < 0.1  # 3 s of orbital motion would be 23 km
    assert statuses[-1].end == approx(DATE / 1e9 + 1005, abs=1e-6)

    for _ in range(5):
        step((0, 1))
    plant.send_until((0, 1), says("no fresh state from right"))
    ros.until(lambda: stamp_of(left[-1]) == plant.stamp and not right[-1].segments)
    assert left[-1].segments and "no fresh state from right" in ros.output(guidance)
    ros.until(says("no fresh state from chief, left, right"))


def test_own_navigation_with_late_stamps_flies_under_our_simulator(ros, trio):
    given = {"scenario": trio, "overrides": ["output.bag=true"]}
    ros.node_process("guidance", "/a", **given)
    ros.node_process("spacecraft", "/a", craft=["chief", "right"], **given)
    simulator = ros.node_process("simulator", "/a", out="out", start_timeout=150, **given)

    from formation_guidance.nodes.types import TYPES

    publisher = ros.node.create_publisher(TYPES.Odometry, "a/left/state", 10)

    def navigate(truth):
        """Half a second old, by a Taylor series."""
        age, r, v = min(0.5, time_of(truth)), truth.position, truth.velocity
        g = j2_gravity(r - v * age / 2)
        state = np.append(r - v * age + j2_gravity(r - v * age / 3) * age**2 / 2, v - g * age)
        publisher.publish(message_of("Odometry", stamp_of(truth) - round(age * 1e9), state))

    ros.node.create_subscription(TYPES.Truth, "a/left/truth", navigate, 10)
    assert ros.finish(simulator) == 0
    assert ros.summary()["measured_on"] is None  # the simulator still knows the truth
