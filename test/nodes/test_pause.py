"""Pause, step and the live rate, through the services and the parameter of real nodes."""

import json
import signal
import time

from flying import scenario

import formation_guidance
from formation_guidance.messages import topics

BARE = "output={bag: false, report: false}"


class Desk:
    """What an operator has: the two services, the parameter, and the latched pace."""

    def __init__(self, ros, under=""):
        from rcl_interfaces.srv import SetParameters
        from std_srvs.srv import SetBool, Trigger

        self._ros, self.news = ros, ros.listen(topics.PACE.under(under))
        self._progress = ros.listen(topics.PROGRESS.under(under))
        services = topics.PAUSE_SERVICE, topics.STEP_SERVICE, "simulator/set_parameters"
        names = [f"{under}/{service}" for service in services]
        self._pause, self._step, self._set = map(
            ros.node.create_client, (SetBool, Trigger, SetParameters), names
        )

    def _call(self, client, **request):
        self._ros.until(client.service_is_ready)
        future = client.call_async(client.srv_type.Request(**request))
        self._ros.until(future.done)
        return future.result()

    def time(self):
        """The simulator's, as it next tells it."""
        self._progress.clear()
        return json.loads(self._ros.until(lambda: self._progress)[-1].data)["time_s"]

    def pause(self, paused):
        assert self._call(self._pause, data=paused).success

    def step(self):
        return self._call(self._step)

    def set_rate(self, value):
        from rclpy.parameter import Parameter

        parameter = Parameter("rate", value=value).to_parameter_msg()
        return self._call(self._set, parameters=[parameter]).results[0]


def idle(ros, seconds):
    end = time.monotonic() + seconds
    ros.until(lambda: time.monotonic() > end)


def assert_same_files(ros, direct, *files):
    formation_guidance.run(direct, ros.folder / "direct")
    for name in ("states.csv", "commands.csv", *files):
        assert (ros.folder / "out" / name).read_text() == (ros.folder / "direct" / name).read_text()


def test_a_paused_and_stepped_run_equals_one_that_was_not(ros):
    overrides = [BARE, "maneuvers.0.duration=20 min", "navigation.relative.position=5 cm"]
    common = {"scenario": "uk_circle", "overrides": overrides}
    said, desk = ros.listen(topics.DIAGNOSTICS), Desk(ros)
    simulator = ros.node_process("simulator", out="out", paused=True, timeout=5.0, **common)
    guidance, _ = (ros.node_process(kind, **common) for kind in ("guidance", "spacecraft"))
    for _ in range(3):
        assert desk.step().success
    ros.until(lambda: desk.time() == 30)

    said.clear()  # guidance would call the states stale after 2 s, and reports each second
    ros.until(lambda: sum(one.status[0].name == "guidance" for one in said) > 4)
    latest = {one.status[0].name: one.status[0].message for one in said}
    assert latest == {"guidance": "flying", "simulator": "paused"}
    assert "no fresh state" not in ros.output(guidance)

    guidance.send_signal(signal.SIGSTOP)  # as at a debugger's breakpoint
    assert desk.step().success
    idle(ros, 6)
    guidance.send_signal(signal.SIGCONT)
    ros.until(lambda: desk.time() == 40)

    for bad in (-1.0, float("nan"), "fast", True):
        refusal = desk.set_rate(bad)
        assert not refusal.successful and refusal.reason.startswith("parameter rate: ")
    assert desk.set_rate(1e-3).successful  # a step would take 3 hours
    desk.pause(False)
    refused = desk.step()
    assert not refused.success and "pause it first" in refused.message
    ros.until(lambda: not json.loads(desk.news[-1].data)["paused"])
    assert desk.time() == 40
    assert desk.set_rate(0).successful
    ros.finish(simulator)
    assert_same_files(ros, scenario("uk_circle", *overrides))


def test_a_run_in_real_time_is_paused_and_sped_up_without_a_missed_step(ros):
    short = ("--set", "maneuvers.0.duration=400 s", "--set", "step=20", "--set", BARE)
    run = ros.formation("run", "uk_circle", "--out=out", "--rate=0.01", "--namespace=mine", *short)
    desk = Desk(ros, "/mine")
    desk.pause(True)
    assert desk.set_rate(1e6).successful  # too fast for any answer, but a step waits for its own
    for _ in range(4):
        desk.step()
    ros.until(lambda: desk.time() == 80)
    assert desk.set_rate(0.0).successful
    desk.pause(False)
    ros.finish(run)
    summary = ros.summary()
    assert summary["duration_s"] == 400
    assert (summary["real_time"]["steps"], summary["real_time"]["missed_steps"]) == (20, 0)
