"""Bags from the nodes, and bags played to them, over real DDS."""

import shutil
import signal
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import pytest
from bagging import DATE, LAB, NO_REPORT, SHORT, flags, pose_row, record, rows_of, write_bag
from rosbags.highlevel import AnyReader

from formation_guidance.bags.playlist import Playlist
from formation_guidance.bags.reader import open_bag
from formation_guidance.bags.types import TYPES
from formation_guidance.engines.launch.replay_graph import Playing, rosbag2_command
from formation_guidance.messages import topics
from formation_guidance.messages.commands import thrust_rows
from formation_guidance.messages.header import stamp, time_of
from formation_guidance.results.folder import read_summary

THRUST, STATE = topics.THRUST.of("deputy"), topics.STATE.of("deputy")
LAUNCH = ["ros2", "launch", Path(__file__).parents[2] / "launch/replay.launch.py"]
HOLD = "{method: uk, duration: 1 day, targets: {deputy: {hill: [0, %d, 0, 0, 0, 0]}}}"
needs_launch = pytest.mark.skipif(
    not (shutil.which("ros2") and find_spec("launch_ros")), reason="ros2 launch is not installed"
)


def commands(messages):
    return {time_of(message): thrust_rows(message, 1) for message in messages}


def recorded_commands(folder):
    return commands(message for _, _, message in open_bag(folder).messages([THRUST.name]))


def seconds(clocks):
    return [each.clock.sec + each.clock.nanosec / 1e9 for each in clocks]


@pytest.mark.parametrize(
    "run",
    [
        ["coulomb_example_1", *flags("step=10"), "--processes", "--namespace", "a"],
        ["imperfect_world", *flags("step=300")],
        [SHORT[0], *flags(*SHORT[1:]), "--rate", "300"],
    ],
    ids=["processes", "navigation", "real time"],
)
def test_a_bag_from_the_nodes_replays_identically(ros, formation, run):
    ros.finish(ros.formation("run", *run, *flags(NO_REPORT), "--out", "out"))
    assert read_summary(ros.folder / "out").status != "aborted"
    with AnyReader([ros.folder / "out/bag"]) as reader:  # which rejects any spare bytes
        assert all(reader.deserialize(data, c.msgtype) for c, _, data in reader.messages())
    status, output = formation("replay", "out")
    assert status == 0 and "identical in all" in output


def test_goals_sent_to_the_action_are_replayed(ros, formation):
    from formation_guidance_msgs.action import FlyManeuver
    from rclpy.action import ActionClient

    client = ActionClient(ros.node, FlyManeuver, f"a/{topics.FLY_ACTION}")
    statuses = ros.listen(topics.MISSION.under("a"))
    waiting = flags("maneuvers=[]", "guidance.standby=100 days", NO_REPORT)
    run = ros.formation("run", "uk_circle", *waiting, "--namespace", "a", "--out", "out")
    ros.until(lambda: client.server_is_ready() and statuses)
    for index, place in enumerate((-1400, -1600)):
        goal = client.send_goal_async(FlyManeuver.Goal(maneuver=HOLD % place))
        ros.until(lambda goal=goal, index=index: goal.done() and statuses[-1].index == index)
    goal.result().cancel_goal_async()
    ros.until(lambda: statuses[-1].phase == "standby")
    run.send_signal(signal.SIGINT)
    ros.finish(run)
    recorded = open_bag(ros.folder / "out").messages([topics.STATUS.name])
    assert [m.order[:6] for _, _, m in recorded if m.order] == ['{"meth', '{"meth', "cancel"]
    status, output = formation("replay", "out")
    assert status == 0 and "identical in all" in output


def test_publish_starts_late_loops_and_keeps_commands_off_the_live_topics(ros, short):
    states, clocks = ros.listen(STATE), ros.listen(topics.CLOCK)
    live, moved = ros.listen(THRUST), ros.listen(THRUST.under("recorded"))
    plans = ros.listen(topics.PLAN.under("recorded"))
    player = ros.formation(
        "replay", short, "--publish", "--rate", 1000, "--start", "4 min", "--loop"
    )
    ros.until(lambda: plans and len(commands(moved)) == 7 and len(states) > 30 and len(clocks) > 60)
    assert not live and not ros.node.count_publishers(THRUST.name)
    player.send_signal(signal.SIGINT)
    assert ros.finish(player) == 0
    assert commands(moved) == {t: c for t, c in recorded_commands(short).items() if t >= 240}
    assert {time_of(state) for state in states} == set(range(240, 301, 10))
    assert 240 <= min(seconds(clocks)) < max(seconds(clocks)) <= 300
    assert any(later < earlier for earlier, later in pairwise(seconds(clocks)))


def test_the_player_ends_with_the_bag(ros, short):
    player = ros.formation("replay", short, "--publish", "--rate", "1e6")
    assert ros.finish(player) == 0 and "the bag has ended at t = 300 s" in ros.output(player)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--rate=0", "must be positive"),
        ("--rate=nan", "finite number"),
        ("--start=301", "between 0 and 300 s"),
        ("--commands-under=a b", "letters, digits"),
    ],
)
def test_bad_options_of_the_player(ros, formation, short, option, words):
    status, output = formation("replay", short, "--publish", option)
    assert status == 2 and words in output


def test_only_observations_keep_their_names(short, tmp_path):
    rows = [(f"/a{name}", *rest) for name, *rest in rows_of(short)]
    rows += [
        ("/cmd_vel", "geometry_msgs/msg/Twist", 0, TYPES.Twist()),
        pose_row("/a/goal", 0, [1] * 3),
    ]
    bag = open_bag(write_bag(tmp_path / "bag", rows))
    names = {name: outlet.name for name, outlet in Playlist(bag, "recorded").outlets.items()}
    assert {name.split("/")[-1] for name in names.values() if not name.startswith("recorded/")} == {
        "truth", "state", "odom", "tf", "markers", "scenario", "summary",
    }  # fmt: skip
    assert (names["/cmd_vel"], names["/a/goal"]) == ("recorded/cmd_vel", "recorded/goal")
    assert Playlist(bag, "").outlets[f"/a/{THRUST.name}"].name == THRUST.name


def test_guidance_survives_a_clock_that_runs_on_pauses_and_jumps_back(ros, tmp_path):
    """As under `ros2 bag play`, nothing waits for the plan."""
    folder = record(tmp_path / "run", "roe_cross_track", "step=600", "maneuvers.0.method=optimal")
    names = [topics.STATE.of(name) for name in ("chief", "deputy")]
    speakers = {f"/{t.name}": ros.speak(t._replace(depth=1000)) for t in names}
    played = list(open_bag(folder).records(speakers))
    clock, heard = ros.speak(topics.CLOCK), ros.listen(THRUST.under("replay"))
    statuses, health = (ros.listen(t) for t in (topics.STATUS.under("replay"), topics.DIAGNOSTICS))
    scenario = str(folder / "scenario.yaml")
    guidance = ros.node_process("guidance", scenario=scenario, output="replay", use_sim_time=True)
    ros.until(lambda: health and all(s.get_subscription_count() for s in speakers.values()))

    def play(records):
        from formation_guidance.nodes.types import TYPES as ROS

        for each in records:
            clock.publish(ROS.Clock(clock=stamp(ROS, each.nanoseconds / 1e9)))
            speakers[each.channel.name].publish(each.data)

    expected = recorded_commands(folder)
    play(played[:40])
    ros.until(lambda: "no fresh state" in health[-1].status[0].message and len(statuses) == 20)
    play(played[38:])  # the pause ends, with its last tick once more
    ros.until(lambda: statuses[-1].phase == "finished" and len(commands(heard)) == len(expected))
    assert commands(heard) == expected
    for records in (played[:30], played):  # back from the end, then from the middle
        heard.clear()
        play(records)
        end = records[-1].nanoseconds / 1e9
        due = {time: rows for time, rows in expected.items() if 0 < time <= end}
        ros.until(lambda due=due: due.keys() <= commands(heard).keys())
        assert commands(heard)[0] == expected[0] and due.items() <= commands(heard).items()
    assert guidance.poll() is None and not ros.node.count_publishers(THRUST.name)


def test_the_player_waits_for_guidance_and_feeds_it_a_foreign_bag(ros, tmp_path):
    write_bag(tmp_path / "bag", [pose_row("/p", t / 8, [0.5, 0.5, 0.55]) for t in range(17)])
    (tmp_path / "lab.yaml").write_text(LAB)
    heard = ros.listen(topics.THRUST.of("robot").under("replay"))
    common = {"scenario": "lab.yaml"}
    player = ros.node_process(
        "player", bag="bag", map=["robot=/p"], rate=100.0, loop=True, guidance="replay", **common
    )
    ros.node_process("guidance", output="replay", **common)
    ros.until(lambda: len(commands(heard)) == 21)
    player.send_signal(signal.SIGINT)
    assert ros.finish(player) == 0
    x, y, z = commands(heard)[2.0][0][4:7]
    assert x == pytest.approx(y) and x > 0 and abs(z) < 1e-9  # towards the target, at (1, 1)


@needs_launch
def test_the_launch_file_runs_guidance_on_a_bag(ros, short):
    heard, live = ros.listen(THRUST.under("a/replay")), ros.listen(THRUST.under("a"))
    launch = ros.start([*LAUNCH, f"bag:={short}", "speed:=200", "namespace:=a", "player:=builtin"])
    assert ros.finish(launch) == 0 and "has died" not in ros.output(launch)
    assert len(heard) > 1 and commands(heard).items() <= recorded_commands(short).items()
    assert not live


@needs_launch
def test_the_launch_file_will_not_put_commands_on_the_live_topics(ros, short):
    launch = ros.start([*LAUNCH, f"bag:={short}", "output:=/"])
    assert ros.finish(launch) == 1 and "process started" not in ros.output(launch)


def test_ros2_bag_play_is_given_the_states_alone(short, tmp_path):
    names = ("chief", "deputy")
    command = " ".join(rosbag2_command(open_bag(short), Playing(5.0, 20.0, True), names, "/a"))
    assert f"play {short}/bag --clock --rate 5.0 --start-offset 20.0" in command
    assert "--topics /chief/state /deputy/state --remap /chief/state:=/a/chief/state" in command
    assert "--loop" in command and "command" not in command.removeprefix(f"ros2 bag play {short}")
    rows = [*rows_of(short), ("/clock", topics.CLOCK.type_name, DATE, TYPES.Clock())]
    bag = open_bag(write_bag(tmp_path / "bag", [(f"/b{name}", *rest) for name, *rest in rows]))
    command = rosbag2_command(bag, Playing(), names, "")
    assert "--clock" not in command and "/b/clock:=/clock" in command
