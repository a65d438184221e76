"""Each safety rule, with its fault injected over real topics into a real pilot process.

The test plays the cameras, the valves and the mission, on wall time. The time-outs are long so
that a busy machine trips nothing; test_pilot.py checks the timing with the default ones.
"""

import math
import signal
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed here")

from flying import scenario
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import SetBool, Trigger
from tables import HARSH, PLACES, SHORT, holding

from formation_guidance.messages import table as topics
from formation_guidance.messages.poses import PoseSample
from formation_guidance.messages.topics import MISSION
from formation_guidance.nodes.types import TYPES
from formation_guidance.testbed import messages
from formation_guidance.testbed.lab import Lab, Mode, Reference
from formation_guidance.testbed.simulation.table import SimulatedTable

# On this slope a robot under control opens a valve in nearly every period.
SETTINGS = [
    "rate=1",
    "table.tilt=[0, 1.2 mrad]",
    "table.size=[3, 8]",
    "table.mocap.frame_rate=20",
    "table.safety={state_timeout: 1.5, guidance_timeout: 2, max_error: 0.5}",
]


class Rig:
    """`tamper` changes what robot a's cameras send, and `valves` what its valves are told."""

    def __init__(self, ros, *changes, places=PLACES, reliable=False, driver=True):
        self.ros, self.lab = ros, Lab(scenario(SHORT, *SETTINGS, *changes))
        (ros.folder / "short.yaml").write_text(SHORT)
        self.pilot = ros.node_process(
            "pilot", scenario="short.yaml", overrides=[*SETTINGS, *changes]
        )
        self.table, self.motion = SimulatedTable(self.lab, places, seed=0), holding(places)
        self.tamper, self.valves = lambda sample: sample, lambda duties: duties
        self.began, self.moving_since = time.monotonic(), None
        self.report, self.duties, self.states = None, ([], []), []
        node = ros.node
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        self.cameras = []
        for name, robot in zip("ab", self.lab.robots, strict=True):
            topic = topics.pose_topic(name, robot, self.lab.table.mocap)
            qos = QoSProfile(depth=10, reliability=policy)
            self.cameras.append(
                node.create_publisher(getattr(TYPES, topic.message), topic.name, qos)
            )
        self.references = ros.speak(topics.REFERENCE)
        node.create_subscription(TYPES.DiagnosticArray, topics.STATUS.name, self.on_status, 1)
        node.create_timer(0.05, self.advance)
        self.services = {
            SetBool: node.create_client(SetBool, topics.ARM_SERVICE),
            Trigger: node.create_client(Trigger, topics.STOP_SERVICE),
        }
        if driver:
            self.start_driver()
        ros.until(lambda: self.report)

    def start_driver(self):
        for index, name in enumerate("ab"):
            self.ros.node.create_subscription(
                TYPES.Float64MultiArray, f"{name}/duty", lambda m, i=index: self.on_duty(i, m), 10
            )
        self.wrenches = self.ros.listen(topics.WRENCH.of("a"))

    def advance(self):
        for index, samples in enumerate(self.table.advance(time.monotonic() - self.began)):
            for sample in filter(None, samples if index else map(self.tamper, samples)):
                self.cameras[index].publish(messages.sample_message(TYPES, sample, "ab"[index]))
        self.states.append(self.table.states)

    def on_duty(self, index, message):
        self.advance()
        duties = message.data.tolist()
        self.duties[index].append(duties)
        self.table.command(index, duties if index else self.valves(duties))

    def on_status(self, message):
        self.report = messages.report_of(message, "ab")
        if self.motion is not None:
            motion = self.motion.copy()
            if motion[:, 1].any():
                self.moving_since = self.moving_since or self.report.time
                motion[:, 0] += motion[:, 1] * (self.report.time - self.moving_since)
            reference = Reference(self.report.time, motion)
            self.references.publish(messages.reference_message(TYPES, reference))

    def call(self, kind, **fields):
        self.ros.until(self.services[kind].service_is_ready)
        future = self.services[kind].call_async(kind.Request(**fields))
        self.ros.until(future.done)
        return future.result()

    def thrusting(self):
        """Arm it, and wait for both robots to fire."""
        self.ros.until(lambda: not self.report.reason and self.call(SetBool, data=True).success)
        self.ros.until(lambda: self.report.mode is Mode.ARMED)
        self.ros.until(lambda: all(sent and any(sent[-1]) for sent in self.duties))
        return self

    def gliding(self):
        """Arm it, and bring robot a up to speed, uphill."""
        self.thrusting().motion[0, 1, 1] = -0.1
        self.ros.until(lambda: self.table.states[0, 1, 1] < -0.08)
        return self

    def script(self, kind, **keys):
        at = time.monotonic() - self.began - self.table.released_at
        self.table.add_event({"kind": kind, "at": at, **keys})

    def periods(self, count, index=0):
        """The next commands to one robot."""
        first = len(self.duties[index])
        self.ros.until(lambda: len(self.duties[index]) >= first + count)
        return np.array(self.duties[index][first:])

    def tripped(self):
        self.ros.until(lambda: self.report.mode is not Mode.ARMED)
        self.periods(2)  # topics keep no order among themselves
        return self.report.reason

    def shut(self, index=0):
        return not self.periods(8, index).any()

    def rests(self):
        self.ros.until(lambda: np.abs(self.table.states[:, 1, :2]).max() < 0.01)
        return np.array(self.states)[:, :, 0, :2]


def test_it_starts_disarmed_and_arms_only_when_asked_and_ready(ros):
    rig = Rig(ros, driver=False, reliable=True)
    assert "no valve driver" in rig.call(SetBool, data=True).message
    rig.tamper = lambda s: s._replace(position=tuple(1000 * x for x in s.position))
    rig.start_driver()
    ros.until(lambda: "millimetres" in rig.report.reason)
    assert not rig.call(SetBool, data=True).success
    rig.tamper = lambda sample: sample
    ros.until(lambda: not rig.report.reason)
    assert rig.shut() and not np.any(rig.duties[0]) and rig.report.mode is Mode.DISARMED

    twin = ros.node.create_publisher(TYPES.PoseStamped, "vrpn_mocap/a/pose", 1)
    ros.until(lambda: twin.get_subscription_count())
    rig.periods(10)
    assert not rig.report.reason  # it sends nothing
    elsewhere = messages.sample_message(
        TYPES, PoseSample(0.0, (0.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0)), "a"
    )
    sending = ros.node.create_timer(0.2, lambda: twin.publish(elsewhere))
    ros.until(lambda: "more than one publisher" in rig.report.reason)
    assert not rig.call(SetBool, data=True).success
    sending.cancel()

    rig.thrusting()
    assert rig.call(SetBool, data=False).success
    assert "disarmed" in rig.tripped() and rig.shut()


def test_a_publisher_of_the_wrong_type_is_named(ros):
    rig = Rig(ros)
    ros.node.destroy_publisher(rig.cameras[0])
    rig.tamper = lambda sample: None
    ros.node.create_publisher(TYPES.Odometry, "vrpn_mocap/a/pose", 1)
    ros.until(lambda: "carries nav_msgs/msg/Odometry" in rig.report.reason)
    assert "table.mocap.message" in rig.call(SetBool, data=True).message


def test_the_stop_latches_and_the_wrench_is_in_the_body_frame(ros):
    places = PLACES + np.array([0, 0, math.pi / 2])
    rig = Rig(ros, "table.mocap.message=odometry", places=places).thrusting()
    rig.periods(20)
    force = np.mean([(m.wrench.force.x, m.wrench.force.y) for m in rig.wrenches[-15:]], axis=0)
    assert force[0] < -abs(force[1])  # it faces downhill, so it pushes backwards
    assert rig.wrenches[-1].header.frame_id == "a/base_link"

    assert rig.call(Trigger).success
    assert "stop service" in rig.tripped()
    rig.call(SetBool, data=False)
    assert not rig.call(SetBool, data=True).success
    assert rig.shut() and rig.shut(1) and rig.wrenches[-1].wrench == TYPES.Wrench()


@pytest.mark.parametrize(
    "tamper, words",
    [
        (lambda sample: None, "s old"),
        (
            lambda s: s._replace(position=(-0.6, 0.0, 0.0), orientation=(0.0, 0.0, 0.0, 1.0)),
            "frozen",
        ),
        (lambda s: s._replace(orientation=(math.nan,) * 4), "not finite"),
        (lambda s: s._replace(position=(0.0,) * 3, orientation=(0.0,) * 4), "unit length"),
    ],
)
def test_a_bad_pose_cuts_the_thrust(ros, tamper, words):
    rig = Rig(ros).thrusting()
    rig.tamper = tamper
    assert words in rig.tripped() and rig.shut()
    assert rig.periods(8, 1).any()  # the other robot holds its place
    assert np.max(rig.duties[0]) < 0.9  # no spike on the way


@pytest.mark.parametrize(
    "motion, words", [(None, "no fresh"), (holding(PLACES) * math.nan, "usable")]
)
def test_bad_guidance_brakes_the_robots(ros, motion, words):
    rig = Rig(ros).gliding()
    rig.motion = motion
    assert words in rig.tripped()
    rig.rests()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_shutdown_shuts_the_valves(ros, number):
    rig = Rig(ros).thrusting()
    rig.pilot.send_signal(number)
    assert ros.finish(rig.pilot) == 0
    ros.until(lambda: not any(any(sent[-1]) for sent in rig.duties))
    ros.until(lambda: rig.wrenches[-1].wrench == TYPES.Wrench())


def test_the_fence_brakes_a_robot_that_is_led_off_the_table(ros):
    rig = Rig(ros).thrusting()
    rig.motion[0, 1, 0] = -0.15
    assert "the table's edge" in rig.tripped()
    assert -1.5 + 0.25 + 0.05 < rig.rests()[:, 0, 0].min() < -0.75


def test_robots_that_are_led_into_each_other_brake(ros):
    rig = Rig(ros).thrusting()
    rig.motion[:, 1, 0] = 0.08, -0.08
    assert "of each other" in rig.tripped()
    positions = rig.rests()
    assert 0.55 < np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1).min() < 1.0


def test_a_reference_that_leaps_is_not_chased(ros):
    rig = Rig(ros).thrusting()
    rig.motion[0, 0, 1] += 2.0
    assert "from its reference" in rig.tripped()
    rig.periods(10)
    assert abs(rig.table.states[0, 0, 1]) < 0.1


def test_a_heading_that_leaps_is_not_chased(ros):
    rig = Rig(ros).thrusting()
    rig.motion[0, 0, 2] += math.pi / 2
    assert "turned away from its heading" in rig.tripped()
    rig.periods(10)
    assert abs(rig.table.states[0, 0, 2]) < 0.3


def test_a_second_source_of_commands_stops_it(ros):
    rig = Rig(ros).thrusting()
    rival = ros.speak(topics.DUTY.of("b"))
    ros.node.create_timer(0.3, lambda: rival.publish(topics.numbers(TYPES, [0.0] * 8)))
    assert "more than one publisher" in rig.tripped() and rig.shut()


@pytest.mark.parametrize(
    "kind, keys, words", [("flip", {}, "markers flip"), ("swap", {"other": "b"}, "names swap")]
)
def test_a_pose_that_comes_back_wrong_is_explained_and_braked(ros, kind, keys, words):
    rig = Rig(ros, HARSH).gliding()
    rig.script(kind, robot="a", **keys)
    rig.tripped()
    rig.rests()
    assert words in " ".join(rig.report.notes) and not rig.table.contacts
    assert np.linalg.norm(np.array(rig.states)[:, :, 1, :2], axis=-1).max() < 0.15


def test_a_lifted_robot_has_its_valves_shut(ros):
    rig = Rig(ros, HARSH).thrusting()
    rig.script("lift", robot="a")
    assert "lifted" in rig.tripped() and rig.shut() and rig.periods(8, 1).any()


def test_robots_brake_when_a_crashed_driver_is_restarted(ros):
    rig = Rig(ros, HARSH).gliding()
    rig.script("restart", duration=2)
    assert "s old" in rig.tripped()
    rig.cameras = [  # the old ones stay in the graph, as those of a killed process do
        ros.node.create_publisher(old.msg_type, old.topic, old.qos_profile) for old in rig.cameras
    ]
    rig.rests()
    rig.periods(10)
    assert rig.report.mode is Mode.HALTED and "publisher" not in rig.report.reason


def test_a_pilot_outlives_the_mission_node_until_the_robots_rest(ros):
    rig = Rig(ros).gliding()
    ros.speak(MISSION).publish(TYPES.Status(phase="aborted"))
    assert ros.finish(rig.pilot) == 0
    assert "mission node has ended" in ros.output(rig.pilot)
    assert rig.table.states[0, 1, 1] > -0.01  # from here it slides back downhill


def test_crossed_valves_are_shut(ros):
    rig = Rig(ros).thrusting()
    rig.valves = lambda duties: duties[4:] + duties[:4]
    ros.until(lambda: "does not answer its thrust" in rig.report.reason)
    rig.periods(2)
    assert rig.shut()
