"""Seeded table flights, each with a random event at a random time, on a harsh simulated table.

    python benchmarks/table_events.py [--events 180] [--calm 96] [--first 0] [--log FILE]
                                      [--kinds tilt,push] [--frame-rate 120] [--long]

Flights take turns through both shipped table scenarios and every robot profile. The physics is
drawn afresh for each, and the pilot is told none of it. Contacts and speeds are the simulator's.
A flight that ends badly is flown again, with the plain observer braking from the event's instant.
"""

import argparse
import json
import math
import re
import runpy
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.loading import load_scenario
from formation_guidance.assembly.plants import loop_of
from formation_guidance.scenario.table import GRAVITY
from formation_guidance.scenario.table_simulation import Simulation
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.in_process import InProcessTable
from formation_guidance.testbed.lab import Mode
from formation_guidance.testbed.path import SETTLE

PlainObserver = runpy.run_path(str(Path(__file__).with_name("plain_observer.py")))["PlainObserver"]

SCENARIOS = "table_roe", "table_uk"
VALVE_LABS = [(name, robot) for name in SCENARIOS for robot in ("stanford", "atmos")]
FAN_LABS = [(name, "fans") for name in SCENARIOS]
LABS = VALVE_LABS + FAN_LABS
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
MISHAPS = (
    "outage", "restart", "freeze", "lag", "flip", "swap", "shift", "lift", "grab", "push",
    "hidden flip", "hidden swap",
)  # fmt: skip
FAILURES = "stuck_valve", "dead_valve", "tilt"
# Three flights in five have a failure.
CASES = [(kind, lab) for labs in (VALVE_LABS, FAN_LABS) for kind in MISHAPS for lab in labs]
CASES += [(kind, lab) for kind in FAILURES for lab in LABS] * 6
AT_REST, SPIN_AT_REST = 0.005, 0.05  # m/s and rad/s


class Flight(NamedTuple):
    seed: int
    lab: tuple[str, str]
    kind: str
    events: list[dict]
    status: str
    reason: str
    tripped: bool
    in_time: bool  # whether there was room to stop when the event let go
    contact: bool
    speed: float  # of the fastest robot at the end
    spin: float  # likewise
    gained: float  # the most that a robot sped up after that, once the pilot had halted
    tracking: float
    blamed: list[str]  # the thrusters that the summary names
    named: bool | None  # whether it names the failed thruster and no other, or gives the tilt
    tilt: tuple[float, float] | None  # in mrad: as given, and the true one
    plain_contact: bool | None = None  # these are the plain observer's, where it was flown
    plain_spin: float | None = None

    @property
    def safe(self):
        return not self.contact and self.speed < AT_REST and self.spin < SPIN_AT_REST


@cache
def fitted(name, profile, brisk, frame_rate=None):
    cameras = [f"table.mocap.frame_rate={frame_rate}"] if frame_rate else []
    scenario = load_scenario(
        name, [f"table.robot.profile={profile}", *BRISK[name] * brisk, *cameras]
    )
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


def script(kind, random, robots, length):
    """The events, and the time from which the robots can be seen and braked."""
    at, duration = random.uniform(1, length), 0.3 * 20 ** random.random()  # up to 6 s
    robot, other = map(str, random.permutation(list(robots))[:2])
    some = robot if random.random() < 0.5 else None
    angle = f"{random.choice([180, 180, 120, 90, -90, -60])} deg"
    lasting = duration if random.random() < 0.3 else None
    if kind == "tilt":  # it takes 10% to 60% of the thrust; half are there from the start
        steepest = robots[robot].max_force / robots[robot].mass / GRAVITY
        by = [f"{slope * 1e3} mrad" for slope in vector(random, 0.1 * steepest, 0.6 * steepest)]
        at *= int(random.integers(2))
        return [{"kind": kind, "at": at, "by": by}], at + 0.01
    if kind in FAILURES:
        valve = int(random.integers(len(robots[robot].thrusters)))
        return [{"kind": kind, "at": at, "robot": robot, "valve": valve}], at + 0.01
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


def drawn(seed, kind, lab, brisk, frame_rate):
    """A flight's scenario and fit, its events, and the time at which those let go."""
    random = np.random.default_rng([seed, kind is None])
    scenario, fit = fitted(*lab, brisk, frame_rate)
    run_up = fit.figures.top_speed_m_s / Guard(fit.scaling.lab).braking.min()  # roughly
    length = SETTLE + run_up + fit.figures.duration_s
    events, lets_go = script(kind, random, scenario.robots, length) if kind else ([], math.inf)
    real = Simulation.model_validate(physics(random) | {"events": events})
    table = scenario.table.model_copy(update={"simulation": real})
    return scenario.model_copy(update={"table": table, "seed": seed}), fit, events, lets_go


def fly(seed, kind=None, brisk=True, lab=None, frame_rate=None):
    lab = lab or LABS[seed % len(LABS)]
    scenario, fit, events, lets_go = drawn(seed, kind, lab, brisk, frame_rate)
    plant = Watched(scenario, fit, lets_go)
    summary = loop_of(scenario, plant).run(guidance_of(scenario).step)
    rates = plant.table.states[:, 1]
    flight = Flight(
        seed,
        lab,
        kind or "none",
        events,
        summary.status,
        summary.reason,
        plant.pilot.mode is not Mode.ARMED,
        bool(plant.in_time),
        bool(plant.table.contacts),
        float(np.hypot(*rates[:, :2].T).max()),
        float(np.abs(rates[:, 2]).max()),
        plant.gained,
        summary.table.tracking_rms_m or math.nan,
        *findings(summary, scenario, events),
    )
    if events and not flight.safe:
        contact, spin = fly_plain(scenario, fit, events[0]["at"], lets_go)
        flight = flight._replace(plain_contact=contact, plain_spin=spin)
    return flight


def eventful(seed, brisk=True, frame_rate=None):
    kind, lab = CASES[seed % len(CASES)]
    return fly(seed, kind, brisk, lab, frame_rate)


def findings(summary, scenario, events):
    """`Flight.blamed`, `named` and `tilt`, from the words that a user reads."""
    words = "; ".join((*summary.notes, summary.reason))
    blamed = sorted(set(re.findall(r"(?:valve|fan) (\d+ of \w+ is (?:stuck|dead))", words)))
    event, true = events[0] if events else {"kind": None}, np.array(scenario.table.tilt) * 1e3
    if event["kind"] == "tilt":
        true += [float(slope.split()[0]) for slope in event["by"]]
    given = re.search(r"tilted by ([\d.]+) mrad", words)
    tilt = given and (float(given[1]), math.hypot(*true))
    if "valve" in event:
        right = f"{event['valve']} of {event['robot']} is {event['kind'].split('_')[0]}"
        return blamed, blamed == [right], tilt
    return blamed, bool(given) if event["kind"] == "tilt" else None, tilt


def fly_plain(scenario, fit, begins, lets_go):
    """Whether the plain observer makes contact, and its fastest spin at the end.

    It listens while the pilot flies. At the event's instant it takes over and brakes every robot,
    so it is spared the time that the pilot needs to notice.
    """
    plant = InProcessTable(scenario, fit, ())
    table, period = plant.table, fit.scaling.lab.period
    observers = [PlainObserver(robot) for robot in scenario.robots.values()]
    advance, command = table.advance, table.command

    def heard(now):
        topics = advance(now)
        for observer, samples in zip(observers, topics, strict=True):
            for sample in samples:
                observer.see(sample, now)
        if now - table.released_at >= begins:
            plant.abandon("the plain observer takes over")
            plant.observe = lambda *_: setattr(plant.record, "needs_attention", False)
        return topics

    def fired(index, duties):
        now = table.robots[index].time
        duties = observers[index].brake(now) if now - table.released_at >= begins else duties
        observers[index].fired(duties)
        command(index, duties)

    table.advance, table.command = heard, fired
    loop_of(scenario, plant).run(guidance_of(scenario).step)
    now = moved = max(table.robots[0].time, table.released_at + lets_go)
    while not table.contacts and table.robots[0].time < min(moved + 3, now + 120):
        heard(time := table.robots[0].time + period)
        for index in range(len(observers)):
            fired(index, None)
        if np.abs(table.states[:, 1] / (AT_REST, AT_REST, SPIN_AT_REST)).max() > 2:
            moved = max(moved, time)
    return bool(table.contacts), float(np.abs(table.states[:, 1, 2]).max())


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
    print("event        flights tripped safe | contact avoidable spinning | named blamed wrongly")
    for kind, some in [*by_kind.items(), ("all", flights)]:
        tripped, safe, contact, named = (
            sum(bool(getattr(f, key)) for f in some)
            for key in ("tripped", "safe", "contact", "named")
        )
        print(
            f"{kind:12} {len(some):7} {tripped:7} {safe:4} | {contact:7} "
            f"{sum(map(avoidable, some)):9} {sum(f.spin > SPIN_AT_REST for f in some):8} | "
            f"{named:5} {sum(map(wrongly_blamed, some)):14}"
        )
    if ratios := [f.tilt[0] / f.tilt[1] for f in flights if f.tilt and f.kind == "tilt"]:
        print("tilt, given over true: least, 5%, median, 95%, most:", end=" ")
        print(np.percentile(ratios, (0, 5, 50, 95, 100)).round(2))
    for flight in flights:
        if failed(flight) or wrongly_blamed(flight) or flight.named is False:
            print(flight)


def avoidable(flight):
    return flight.contact and not flight.plain_contact


def wrongly_blamed(flight):
    """Whether a sound thruster or a level table was blamed."""
    thruster = flight.blamed and not (flight.named and flight.kind != "tilt")
    return bool(thruster or (flight.tilt and flight.kind != "tilt"))


def failed(flight):
    moving = flight.speed > AT_REST or flight.spin > SPIN_AT_REST
    return avoidable(flight) or moving or (flight.kind == "none" and flight.tripped)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("--events", len(CASES)), ("--calm", 96), ("--first", 0)):
        parser.add_argument(name, type=int, default=default)
    parser.add_argument("--kinds", help="fly only the events of these kinds, as in tilt,push")
    parser.add_argument("--frame-rate", type=float, help="of the cameras")
    parser.add_argument("--log", type=Path, help="add a line of JSON to this for each flight")
    parser.add_argument("--long", action="store_true", help="fly the scenarios as shipped")
    given = parser.parse_args()

    def logged(flight):
        if given.log:
            with given.log.open("a") as file:
                print(json.dumps(flight._asdict()), file=file)
        return flight

    options = {"brisk": not given.long, "frame_rate": given.frame_rate}
    seeds = range(given.first, given.first + given.events)
    seeds = [s for s in seeds if not given.kinds or CASES[s % len(CASES)][0] in given.kinds]
    flights = [logged(eventful(seed, **options)) for seed in seeds]
    calm = [logged(fly(given.first + k, **options)) for k in range(given.calm)]
    for some in filter(None, (flights, calm)):
        report(some)
    if calm:
        tracking = np.percentile([1e3 * flight.tracking for flight in calm], (0, 50, 100))
        statuses = dict(Counter(flight.status for flight in calm))
        print(f"no event: {statuses}; tracking, least, median and most: {tracking.round(2)} mm RMS")
    return int(any(map(failed, flights + calm)))


if __name__ == "__main__":
    raise SystemExit(main())
