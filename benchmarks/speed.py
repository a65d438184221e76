"""Speed beside peers, as ratios within one run. Name sections to run only those."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import gc
import platform
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from timeit import timeit

import gymnasium
import numpy as np
import peers
import psutil
from workloads import ATTITUDE, REPEAT, closed_loop, cpu_seconds, long_swap, swarm

import formation_guidance as fg
from formation_guidance.assembly.guidance import preview
from formation_guidance.engines.isolation import isolated
from formation_guidance.engines.launch.graph import processes
from formation_guidance.engines.ros import node_command, ros_arguments
from formation_guidance.results.folder import read_summary

EMPTY_GRAPH, FULL_GRAPH = (Path(__file__).with_name(f"{k}_graph.py") for k in ("empty", "full"))
PROGRAM = [sys.executable, "-m", "formation_guidance"]


def basilisk_seconds(count, seconds, degree=None):
    """Its time is proportional to the flight's, so a tenth is flown."""
    runs = (peers.basilisk_closed_loop(count, seconds // 10, degree) for _ in range(3))
    return 10 * min(cpu_seconds(run, 1) for run in runs)


@contextmanager
def saved(scenario):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "case.yaml")).write_text(scenario.to_yaml())
        yield path


def whole_run(scenario, *options):
    """The CPU seconds of a `formation run`, start-up included, and its summary."""
    with saved(scenario) as path:
        out = path.with_name("out")
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(
            [*PROGRAM, "run", path, "--out", out, *options], capture_output=True, check=False
        )
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        summary = read_summary(out)
    assert summary.status != "aborted", summary.reason
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, summary


def direct():
    """Closed loop at 1 Hz under J2, states in memory, planning included."""
    for count, seconds in ((2, 86400), (10, 86400), (100, 8640)):
        scenario = closed_loop(count, seconds)
        ours, theirs = cpu_seconds(lambda s=scenario: fg.run(s)), basilisk_seconds(count, seconds)
        plan = cpu_seconds(lambda s=scenario: list(preview(s)))
        print(
            f"{count} craft, {seconds} s: ours {ours:.2f} s, Basilisk {theirs:.2f} s: "
            f"{theirs / ours:.1f}x, or {theirs / (ours - plan):.1f}x without our planning"
        )


def six_degrees():
    """Like for like: both also fly four wheels, the gravity gradient and Hill pointing at 10 Hz."""
    for count, seconds in ((2, 7200), (10, 7200)):
        scenario, ends = closed_loop(count, seconds, attitude=ATTITUDE), []
        ours = cpu_seconds(lambda s=scenario, e=ends: e.append(fg.run(s).attitudes[-1, -1, 8:12]))
        runs = (peers.basilisk_closed_loop(count, seconds, attitude=ATTITUDE) for _ in range(2))
        theirs = min(cpu_seconds(lambda r=run, e=ends: e.append(r()[:4]), 1) for run in runs)
        print(
            f"{count} craft, {seconds} s: ours {ours:.2f} s, Basilisk {theirs:.2f} s: "
            f"{theirs / ours:.1f}x; the wheels end at {np.round(ends[0], 3)} and "
            f"{np.round(ends[-1], 3)} rad/s"
        )


def harmonics():
    """The same loop for six hours under EGM2008 to degree 70, by what guidance's model is."""
    truth = {"epoch": "2024-03-01T00:00:00", "environment": {"gravity": {"degree": 70}}}
    for count in (2, 10):
        theirs = basilisk_seconds(count, 21600, degree=70)
        for label, model in (("the same field", {}), ("J2", {"gravity": "j2"})):
            scenario = closed_loop(count, 21600, **truth, guidance={"model": model})
            ours = cpu_seconds(lambda s=scenario: fg.run(s))
            print(
                f"{count} craft, guidance on {label}: ours {ours:.2f} s, "
                f"Basilisk {theirs:.2f} s: {theirs / ours:.1f}x"
            )


def files():
    """10 craft for a day as a whole `formation run`, against Basilisk's bare loop."""
    whole_run(closed_loop(10, 900, output={}), "--engine", "direct")  # so that all is compiled
    theirs = basilisk_seconds(10, 86400)
    for label, changes in (("CSV", {}), ("CSV, bag and report", {"output": {}})):
        scenario = closed_loop(10, 86400, **changes)
        ours = min(whole_run(scenario, "--engine", "direct")[0] for _ in range(3))  # as Basilisk's
        print(f"{label}: ours {ours:.2f} s, Basilisk {theirs:.2f} s: {theirs / ours:.2f}x")


def free_flight():
    """10 craft for a day, sampled each minute. Errors are against heyoka in extended precision."""
    times = np.arange(0, 86401, 60.0)
    truth = peers.heyoka_free_flight(10, times, np.longdouble)().astype(float)
    scenario = closed_loop(10, 86400, "coast", step=60)
    for name, run in {
        "ours": lambda: fg.run(scenario).states[..., :3],
        "heyoka": peers.heyoka_free_flight(10, times),
        "SciPy": peers.scipy_free_flight(10, times),
    }.items():
        error = np.linalg.norm(run() - truth, axis=-1).max()
        print(f"{name}: {cpu_seconds(run):.3f} s, {error:.1e} m")


def ros():
    """Steps per CPU second in one process, writing CSV files, and then the bag as well."""
    for count, steps in ((2, 3000), (10, 800), (50, 160)):
        size = (str(count), str(steps))
        programs = ((EMPTY_GRAPH, *size), (FULL_GRAPH, *size), (FULL_GRAPH, *size, "bag"))
        with isolated(""):
            rounds = [
                [float(subprocess.check_output([sys.executable, *one])) for one in programs]
                for _ in range(REPEAT)
            ]
        empty, ours, with_bag = np.max(rounds, axis=0)
        print(
            f"{count} craft: ours {ours:.0f}, empty callbacks {empty:.0f}: {ours / empty:.2f}x; "
            f"with the bag {with_bag:.0f}: {with_bag / empty:.2f}x"
        )


def missions():
    """Whole runs in which planning sets the pace, each against an easier one."""
    for label, hard, easy in (
        ("a swap in an imperfect world, and in a perfect one", long_swap(True), long_swap(False)),
        ("a swarm of 50, and of 20", swarm(50), swarm(20)),
    ):
        whole_run(easy, "--engine", "direct")  # it may have kernels to compile
        slow, quick = (whole_run(each, "--engine", "direct")[0] for each in (hard, easy))
        print(f"{label}: {slow:.1f} s, {quick:.1f} s: {slow / quick:.1f}x")


def navigation():
    """The closed loop for an hour with sensors and filters, which is flown tick by tick."""
    for count in (2, 10):
        scenario = closed_loop(count, 3600, navigation={"relative": {"position": 0.05}})
        ours, theirs = cpu_seconds(lambda s=scenario: fg.run(s)), basilisk_seconds(count, 3600)
        print(f"{count} craft: ours {ours:.2f} s, Basilisk {theirs:.2f} s: {theirs / ours:.1f}x")


def stepping():
    """Two craft stepped from Python at 1 Hz: a command in, the states out. Medians of 15 rounds."""
    scenario, push, steps = closed_loop(2, 86400, "external"), np.array([1e-5, 0, 0]), 1000
    simulation, basilisk = fg.Simulation(scenario), peers.basilisk_stepped(2)
    env = gymnasium.make("formation_guidance.gym:Formation-v0", scenario=scenario)
    works = {
        "Basilisk's step": (lambda: basilisk(push), steps),
        "Simulation's step": (
            lambda: (simulation.step({"craft1": push}), simulation.observe()),
            steps,
        ),
        "a new Simulation": (lambda: fg.Simulation(scenario).observe(), 20),
        "Gymnasium's reset": (env.reset, 20),
        "Gymnasium's step": (lambda: env.step(push), steps),
    }
    rounds = np.array(
        [
            [
                timeit(work, gc.enable, time.process_time, count) / count
                for work, count in works.values()
            ]
            for _ in range(16)
        ]
    )[1:]
    for label, seconds in zip(works, np.median(rounds, axis=0), strict=True):
        print(f"{label}: {1e6 * seconds:.0f} us")
    theirs, ours, new, reset, gym_step = rounds.T
    print(f"Simulation against Basilisk: {np.median(theirs / ours):.2f}x")
    print(f"Gymnasium against Basilisk: {np.median(theirs / gym_step):.2f}x")
    print(f"a new Simulation costs {np.median(new / ours):.0f} of its steps")
    print(f"a reset costs {np.median(reset / gym_step):.0f} of Gymnasium's steps")


def planning():
    """Warm, with correction, rehearsal, the lower bound and passive safety."""
    for name in (
        "roe_in_plane",
        "shaper_rephase",
        "elliptic_relocation",
        "optimal_low_thrust",
        "coulomb_triangle",
    ):
        scenario = fg.load_scenario(name)
        print(f"{name}: {cpu_seconds(lambda s=scenario: fg.plan(s)):.2f} s")


def scaling():
    """The direct engine's time for ten times the craft, and for ten times the duration."""
    base, more, longer = (
        cpu_seconds(lambda s=closed_loop(*size): fg.run(s))  # noqa: B008
        for size in ((10, 8640), (100, 8640), (10, 86400))
    )
    print(f"craft: {more / base:.1f}x; duration: {longer / base:.1f}x")


def real_time():
    """10 craft at 10 Hz of wall time for 60 s, re-planning under thrust errors and sensor noise."""
    scenario = closed_loop(10, 6000, "optimal", step=10, rate=100)
    changes = [f"spacecraft.craft{i}.thruster.errors.magnitude=3%" for i in range(1, 10)]
    with saved(scenario) as path:
        scenario = fg.load_scenario(path, [*changes, "navigation.relative.position=5 cm"])
    for label, options in (("one process", ()), ("separate processes", ("--processes",))):
        summary = whole_run(scenario, *options)[1]
        timing = summary.real_time
        print(
            f"{label}: delay {1e3 * timing.median_delay_s:.1f} ms median, "
            f"{1e3 * timing.p99_delay_s:.1f} ms at 99%; {timing.missed_steps} of {timing.steps} "
            f"steps missed; miss {summary.maneuvers[0].miss_m:.2f} m"
        )


def start_up():
    """The demo's nodes, each started alone: CPU time until its topics appear, and memory then."""
    import rclpy

    began = time.monotonic()
    subprocess.run([*PROGRAM, "--help"], capture_output=True, check=True)
    print(f"formation --help: {time.monotonic() - began:.2f} s")
    heard_on = {"simulator": "/clock", "guidance": "/guidance/status", "spacecraft": "/chief/state"}
    with tempfile.TemporaryDirectory() as folder, isolated(""), rclpy.init(args=[]):
        probe = rclpy.create_node("probe")
        for process in processes(
            fg.load_scenario("demo"), "demo", (), {"out": folder, "quiet": True}
        )[:3]:
            child = subprocess.Popen(node_command(process, ros_arguments("")))
            try:
                while not probe.count_publishers(heard_on[process.kind]) and child.poll() is None:
                    time.sleep(0.01)
                usage = psutil.Process(child.pid)
                seconds, memory = sum(usage.cpu_times()[:2]), usage.memory_info().rss
                print(f"{process.kind}: {seconds:.1f} s, {memory / 1e6:.0f} MB")
            finally:
                child.terminate()
                child.wait()


SECTIONS = (
    direct, navigation, stepping, six_degrees, harmonics, files, free_flight, ros, planning,
    missions, scaling, real_time, start_up,
)  # fmt: skip

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for section in SECTIONS:
        if section.__name__ in (sys.argv[1:] or [section.__name__]):
            print(f"\n{section.__name__}: {section.__doc__}", flush=True)
            section()
