"""A guidance node that starts in mid-run, and what it says of states that are held up."""

import signal
import sys

import formation_guidance as fg
from formation_guidance.assembly.start import initial_masses, initial_states
from formation_guidance.core.states import Estimate
from formation_guidance.exchange.decisions import Phase, Status
from formation_guidance.messages import topics
from formation_guidance.messages.decisions import status_fields
from formation_guidance.messages.header import header, time_of
from formation_guidance.messages.states import state_messages

COASTS = "maneuvers=[{method: coast, duration: 100}, {method: coast, duration: 300 days}]"
GIVEN = {
    "scenario": "free_flight",
    "overrides": [COASTS, "step=10", "output={bag: false, report: false}"],
}
NAMES = ("chief", "deputy")


def seconds_pass(ros, count, node="guidance"):
    """By a node's own diagnostics, which come once a second. Gives their messages."""
    heard = ros.listen(topics.DIAGNOSTICS)

    def said():
        return [one.message for each in heard for one in each.status if one.name == node]

    ros.until(lambda: len(said()) > count)
    return said()


def repeat_states(ros, time, names=NAMES):
    from formation_guidance.nodes.types import TYPES

    flown = fg.load_scenario(GIVEN["scenario"], GIVEN["overrides"])
    states = state_messages(TYPES, Estimate(time, initial_states(flown), initial_masses(flown)))
    pairs = [(ros.speak(topics.STATE.of(name)), states[NAMES.index(name)]) for name in names]
    return ros.node.create_timer(0.2, lambda: [out.publish(state) for out, state in pairs])


def second_coast():
    from formation_guidance.nodes.types import TYPES

    maneuver = fg.load_scenario(GIVEN["scenario"], GIVEN["overrides"]).maneuvers[1]
    status = Status(Phase.FLYING, 1, maneuver, 100.0, 9000.0, 9000.0)
    return TYPES.Status(header=header(TYPES, 100.0, "inertial"), **status_fields(TYPES, status))


def test_a_restarted_guidance_resumes_however_late_the_simulators_mission_comes(ros):
    """The new node hears the mission only through this test, which holds it back. So it cannot
    even see that topic's publisher. Before that, the simulator stalls as it does on a first run."""
    first = ros.node_process("guidance", use_sim_time=True, **GIVEN)
    ros.node_process("spacecraft", use_sim_time=True, **GIVEN)
    simulator = ros.node_process("simulator", out="out", timeout=150, start_timeout=150, **GIVEN)
    missions = ros.listen(topics.MISSION)
    ros.until(lambda: missions and missions[-1].index == 1)
    first.send_signal(signal.SIGSTOP)  # so that the simulator is caught between two ticks
    clocks = ros.listen(topics.CLOCK)
    ros.until(lambda: len(clocks) > 1 and clocks[-1] == clocks[-2])
    simulator.send_signal(signal.SIGSTOP)
    first.send_signal(signal.SIGCONT)
    assert not any("no fresh state" in each for each in seconds_pass(ros, 4))
    first.kill()
    simulator.send_signal(signal.SIGCONT)

    held = topics.MISSION._replace(name="held")
    command = [*first.args, "-r", f"{topics.MISSION.name}:={held.name}"]
    again, busy = ros.start(command), ros.listen(topics.BUSY)
    statuses = ros.listen(topics.STATUS)
    ros.until(lambda: busy and "waiting for simulator/mission" in ros.output(again))
    assert not statuses
    ros.speak(held).publish(missions[-1])
    ros.until(lambda: len({time_of(each) for each in statuses}) > 3)
    assert {(each.index, each.start) for each in statuses} == {(1, 100)}
    assert "resuming maneuver 1" in ros.output(again)


def test_guidance_starts_on_a_playing_bag_and_yields_to_a_leader_that_turns_up(ros):
    """`ros2 bag play --start-offset` offers the recorded mission's topic, and never sends it."""
    import rclpy

    from formation_guidance.nodes.base import qos_of
    from formation_guidance.nodes.types import TYPES

    statuses = ros.listen(topics.STATUS)
    player = rclpy.create_node("rosbag2_player", context=ros.node.context)
    player.create_publisher(TYPES.Status, topics.MISSION.name, qos_of(topics.MISSION))
    repeat_states(ros, 500.0)
    ros.node_process("guidance", **GIVEN)
    first = ros.until(lambda: statuses)[0]
    assert (first.index, first.start) == (0, 500)
    ros.speak(topics.MISSION).publish(second_coast())
    ros.until(lambda: (statuses[-1].index, statuses[-1].start) == (1, 100))
    player.destroy_node()


# A node whose first kernel takes until a file appears, since Numba folds this as it compiles.
SLOW_TO_COMPILE = """
import pathlib, time, numba, rclpy
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.compiling import announcing_compilation

def slow(): pass

@numba.extending.overload(slow)
def _():
    while not pathlib.Path("compiled").exists():
        time.sleep(0.05)
    return lambda: None

rclpy.init()
with announcing_compilation(FormationNode("deputy_spacecraft", Placement(None, {}))):
    numba.njit(lambda: slow())()
    time.sleep(1000)
"""


def test_a_users_states_are_not_stale_while_a_node_compiles_and_then_wait_for_the_mission(ros):
    mission, statuses = ros.speak(topics.MISSION), ros.listen(topics.STATUS)
    compiling, busy = ros.listen(topics.COMPILING), ros.listen(topics.BUSY)
    ros.start([sys.executable, "-c", SLOW_TO_COMPILE])
    assert ros.until(lambda: compiling)[0].frame_id == "deputy_spacecraft"
    guidance = ros.node_process("guidance", **GIVEN)
    seconds_pass(ros, 1)
    repeat_states(ros, 500.0, ["chief"])
    seconds_pass(ros, 3)
    assert "no fresh state" not in ros.output(guidance)
    (ros.folder / "compiled").touch()
    ros.until(lambda: "no fresh state from deputy" in ros.output(guidance))

    repeat_states(ros, 500.0, ["deputy"])
    ros.until(lambda: busy)
    seconds_pass(ros, 2)
    assert not statuses
    mission.publish(second_coast())
    assert ros.until(lambda: statuses)[0].index == 1


def test_no_time_out_runs_while_a_peer_compiles(ros):
    from formation_guidance.nodes.types import TYPES

    news = ros.speak(topics.COMPILING)
    timer = ros.node.create_timer(0.2, lambda: news.publish(TYPES.Header()))
    simulator = ros.node_process("simulator", out="out", start_timeout=4, **GIVEN)
    seconds_pass(ros, 5, "simulator")
    assert simulator.poll() is None
    timer.cancel()
    assert ros.finish(simulator) == 1 and "no answer from" in ros.summary()["reason"]
