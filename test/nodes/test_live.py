"""What a user sees of a running formation, and the action that commands it."""

import signal

from pytest import approx

from formation_guidance.messages import topics

HOLD = "{method: uk, duration: %s, targets: {deputy: {hill: [0, -3000, 0, 0, 0, 0]}}}"


def start(ros, *overrides):
    sets = [word for o in (*overrides, "output.report=false") for word in ("--set", o)]
    return ros.formation("run", "relocate_and_hold", "--out", "out", "--namespace", "a", *sets)


def test_viewer_topics_and_diagnostics(ros):
    wanted = [
        topic.of("deputy") for topic in (topics.ODOMETRY, topics.FLOWN_PATH, topics.PLANNED_PATH)
    ]
    odometry, flown, planned, markers, diagnostics = (
        ros.listen(topic.under("a")) for topic in (*wanted, topics.MARKERS, topics.DIAGNOSTICS)
    )
    run = start(ros, "step=0.1")

    def guidance_says():
        found = [
            s
            for array in diagnostics
            for s in array.status
            if s.name == "guidance" and s.message == "flying"
        ]
        return found and {pair.key: pair.value for pair in found[-1].values}

    def drawn():
        return {marker.ns for array in markers for marker in array.markers}

    ros.until(lambda: odometry and flown and planned and guidance_says() and len(drawn()) == 4)
    run.send_signal(signal.SIGINT)
    assert odometry[0].header.frame_id == "hill"
    assert odometry[0].child_frame_id == "deputy/base_link"
    assert flown[0].poses[0].pose.position.y == approx(-3000, abs=10)
    assert planned[0].poses[0].pose.position.y == approx(-3000, abs=10)
    assert drawn() == {"craft", "names", "flown", "planned"}
    assert guidance_says()["method"] == "optimal" and float(guidance_says()["error_m"]) > 1000
    assert ros.finish(run) == 1


def test_the_action_flies_preempts_rejects_and_cancels(ros):
    from formation_guidance_msgs.action import FlyManeuver
    from rclpy.action import ActionClient

    client = ActionClient(ros.node, FlyManeuver, f"a/{topics.FLY_ACTION}")
    run = start(
        ros,
        "maneuvers=[]",
        "min_separation=",
        "guidance.standby=300 days",
        "output.step=1 h",
        "step=10",
    )
    statuses = ros.listen(topics.MISSION.under("a"))
    ros.until(lambda: client.server_is_ready() and statuses and statuses[-1].phase == "standby")

    def wait(future):
        ros.until(future.done)
        return future.result()

    def send(text):
        feedback = []
        handle = wait(
            client.send_goal_async(
                FlyManeuver.Goal(maneuver=text), lambda m: feedback.append(m.feedback)
            )
        )
        return handle, handle.get_result_async(), feedback

    def flying(feedback):
        return ros.until(lambda: feedback and feedback[-1].phase == "flying" and feedback[-1])

    _, first, feedback = send(HOLD % "10 days")
    assert 0 <= flying(feedback).progress < 1

    bad = wait(send(HOLD.replace("deputy", "dep") % "1 h")[1]).result
    assert bad.status == "rejected" and "goal:1: targets.dep: no craft is named" in bad.reason
    infeasible = wait(send(HOLD.replace("uk", "roe").replace("-3000", "-9000") % "60 s")[1]).result
    assert infeasible.status == "rejected" and "out of reach" in infeasible.reason
    assert not first.done()

    second = wait(send(HOLD % "2 orbits")[1])
    assert second.result.reason == "" and wait(first).result.status == "preempted"
    assert (second.status, second.result.status) == (4, "reached") and second.result.miss < 1

    handle, third, feedback = send(HOLD % "10 days")
    flying(feedback)
    wait(handle.cancel_goal_async())
    assert (wait(third).status, wait(third).result.status) == (5, "cancelled")

    ros.until(lambda: statuses[-1].phase == "standby")
    run.send_signal(signal.SIGINT)
    ros.finish(run)
    assert [m["status"] for m in ros.summary()["maneuvers"]] == ["preempted", "reached", "aborted"]
    assert ros.finish(ros.formation("replay", "out/bag")) == 0
