"""Seeded table flights, each with a random event at a random time, on a harsh simulated table.

    python benchmarks/table_events.py [--events 204] [--calm 100] [--first 0] [--long]

Flights take turns through both shipped table scenarios and both robot profiles. The physics is
drawn afresh for each, and the pilot is told none of it. Contacts and speeds are the simulator's.
"""

import argparse
import math
from collections import Counter, defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.loading import load_scenario
from formation_guidance.assembly.plants import loop_of
from formation_guidance.scenario.table_simulation import Simulation
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.in_process import InProcessTable
from formation_guidance.testbed.lab import Mode
from formation_guidance.testbed.path import SETTLE

LABS = [(name, robot) for name in ("table_roe", "table_uk") for robot in ("stanford", "atmos")]
# Without --long, flights are short and as fast as the table allows, and the cameras are slow.
BRISK = {
    "table_roe": [
        "maneuvers=[{method: coast, duration: 0.2 orbits}]",
        "table.scale.length=120",
        "table.mocap.frame_rate=30",
    ],
    "table_uk": [
        "maneuvers.0.duration=2 min",
        "maneuvers.0.tolerance=5 m",
        "table.mocap.frame_rate=30",
        "table.scale.length=25",
    ],
}
KINDS = (
    "outage", "restart", "freeze", "lag", "flip", "swap", "shift", "lift", "grab", "push",
    "hidden flip", "hidden swap",
)  # fmt: skip
AT_REST = 0.005  # m/s


class Flight(NamedTuple):
    seed: int
    kind: str
    status: str
    reason: str
    tripped: bool
    in_time: bool  # whether there was room to stop when the event let go
    contact: bool
    speed: float  # of the fastest robot at the end
    gained: float  # the most that a robot sped up after that, once the pilot had halted
    tracking: float

    @property
    def safe(self):
        return not self.contact and self.speed < AT_REST


@cache
def fitted(name, profile, brisk):
    scenario = load_scenario(name, [f"table.robot.profile={profile}", *BRISK[name] * brisk])
    return scenario, fit_table(scenario)


def physics(random):
    return {
        "valve_delay": random.uniform(0.005, 0.03),
        "droop": random.uniform(0.02, 0.07),
        "uneven_tilt": f"{random.uniform(0.01, 0.05)} mrad",
        "center_of_mass": vector(random, 0.002, 0.008),
        "mass_error": random.uniform(-0.1, 0.1),
        "inertia_error": random.uniform(-0.2, 0.2),
        "clock_offset": random.uniform(0, 1e5),
        "twist": str(random.choice(["body", "world", "zero"])),
    }


def vector(random, least, most):
    angle, size = random.uniform(0, math.tau), random.uniform(least, most)
    return [size * math.cos(angle), size * math.sin(angle)]


def script(kind, random, names, length):
    """The events, and the time from which the robots can be seen and braked."""
    at, duration = random.uniform(1, length), 0.3 * 20 ** random.random()  # up to 6 s
    robot, other = map(str, random.permutation(names)[:2])
    some = robot if random.random() < 0.5 else None
    angle = f"{random.choice([180, 180, 120, 90, -90, -60])} deg"
    lasting = duration if random.random() < 0.3 else None
    if kind.startswith("hidden"):  # it happens while the cameras are blind
        own = {"angle": angle} if kind == "hidden flip" else {"other": other}
        hidden = {"kind": kind.split()[1], "at": at + duration / 2, "robot": robot, **own}
        return [{"kind": "outage", "at": at, "duration": duration}, hidden], at + duration
    keys = {
        "outage": {"robot": some, "duration": duration},
        "restart": {"duration": duration},
        "freeze": {"robot": some, "duration": duration},
        "lag": {"robot": some, "delay": random.uniform(0.1, 0.6), "duration": lasting},
        "flip": {"robot": robot, "angle": angle, "duration": lasting},
        "swap": {"robot": robot, "other": other, "duration": lasting},
        "shift": {"robot": some, "by": vector(random, 0.03, 0.3), "duration": lasting},
        "lift": {"robot": robot, "height": random.uniform(0.05, 0.6), "duration": duration},
        "grab": {"robot": robot, "duration": duration},
        "push": {"robot": robot, "velocity": vector(random, 0.01, 0.1)},
    }[kind]
    blind = kind in ("outage", "restart", "freeze", "lift", "grab")
    return [{"kind": kind, "at": at, **keys}], at + (duration if blind else 0.01)


def fly(seed, kind=None, brisk=True):
    random = np.random.default_rng([seed, kind is None])
    scenario, fit = fitted(*LABS[seed % len(LABS)], brisk)
    run_up = fit.figures.top_speed_m_s / Guard(fit.scaling.lab).braking.min()  # roughly
    names, length = list(scenario.robots), SETTLE + run_up + fit.figures.duration_s
    events, lets_go = script(kind, random, names, length) if kind else ([], math.inf)
    real = Simulation.model_validate(physics(random) | {"events": events})
    table = scenario.table.model_copy(update={"simulation": real})
    scenario = scenario.model_copy(update={"table": table, "seed": seed})
    plant = Watched(scenario, fit, lets_go)
    summary = loop_of(scenario, plant).run(guidance_of(scenario).step)
    return Flight(
        seed,
        kind or "none",
        summary.status,
        summary.reason,
        plant.pilot.mode is not Mode.ARMED,
        plant.in_time,
        bool(plant.table.contacts),
        float(np.hypot(*plant.table.states[:, 1, :2].T).max()),
        plant.gained,
        summary.table.tracking_rms_m or math.nan,
    )


def eventful(seed, brisk=True):
    return fly(seed, KINDS[seed // len(LABS) % len(KINDS)], brisk)


class Watched(InProcessTable):
    def __init__(self, scenario, fit, lets_go):
        super().__init__(scenario, fit, ())
        self.lets_go, self.guard = lets_go, Guard(fit.scaling.lab)
        self.margin = scenario.table.safety.margin
        self.in_time, self.gained, self.first_speeds = True, 0.0, None

    def observe(self, report, truth=None):
        super().observe(report, truth)
        if report.time - self.table.released_at >= self.lets_go:
            self.lets_go, clearance = (
                math.inf,
                self.guard.clearance(truth[:, 0, :2], truth[:, 1, :2]),
            )
            self.in_time = (
                np.concatenate(clearance).min() > -self.margin and not self.table.contacts
            )
        if report.mode is Mode.HALTED and self.lets_go == math.inf:
            speeds = np.hypot(*truth[:, 1, :2].T)
            self.first_speeds = speeds if self.first_speeds is None else self.first_speeds
            self.gained = max(self.gained, float((speeds - self.first_speeds).max()))


def report(flights):
    by_kind = defaultdict(list)
    for flight in flights:
        by_kind[flight.kind].append(flight)
    print("event        flights tripped in time  safe | too late contact | end, gained (mm/s)")
    for kind, some in [*by_kind.items(), ("all", flights)]:
        good, late = ([f for f in some if f.in_time == wanted] for wanted in (True, False))
        worst = np.max([(f.speed, f.gained) for f in good] or [(0, 0)], axis=0) * 1e3
        print(
            f"{kind:12} {len(some):7} {sum(f.tripped for f in some):7} {len(good):7} "
            f"{sum(f.safe for f in good):5} | {len(late):8} {sum(f.contact for f in late):7} | "
            f"{worst[0]:4.1f} {worst[1]:5.1f}"
        )
    for flight in flights:
        if not flight.safe or (flight.kind == "none" and flight.status != "reached"):
            print(LABS[flight.seed % len(LABS)], flight)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("--events", 204), ("--calm", 100), ("--first", 0)):
        parser.add_argument(name, type=int, default=default)
    parser.add_argument("--long", action="store_true", help="fly the scenarios as shipped")
    given = parser.parse_args()
    flights = [eventful(given.first + k, not given.long) for k in range(given.events)]
    calm = [fly(given.first + k, None, not given.long) for k in range(given.calm)]
    for some in filter(None, (flights, calm)):
        report(some)
    if calm:
        tracking = [1e3 * flight.tracking for flight in calm]
        statuses = dict(Counter(flight.status for flight in calm))
        print(f"no event: {statuses}; tracking {min(tracking):.2f} to {max(tracking):.2f} mm RMS")
    unsafe = any(flight.in_time and not flight.safe for flight in flights + calm)
    return int(unsafe or any(flight.tripped for flight in calm))


if __name__ == "__main__":
    raise SystemExit(main())
