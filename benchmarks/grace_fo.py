"""How far the simulator drifts from the precise orbits of the GRACE-FO pair.

Usage: python benchmarks/grace_fo.py GRACE-C.orb GRACE-D.orb

The inputs are GEORB orbit files in ICRF and TT; docs/validation.md says where to find them. They
are rewritten as OEM, so the start goes through the same reader as a user's would.
"""

import argparse
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import yaml

from formation_guidance.assembly.loading import scenario_from_text
from formation_guidance.astro.hill import hill_axes
from formation_guidance.engines.direct import fly_direct
from formation_guidance.formats.orbit_files.dates import parse_date
from formation_guidance.formats.orbit_files.frames import rotated, to_simulator
from formation_guidance.formats.orbit_files.interpolation import interpolated
from formation_guidance.formats.orbit_files.opm import coasted
from formation_guidance.formats.orbit_files.time_systems import instant, utc
from formation_guidance.results.history import History

ORBIT = 5670.0  # seconds
ALL = {
    "third_bodies": ["sun", "moon"],
    "tides": True,
    "srp": True,
    "drag": True,
    "atmosphere": {"model": "msis"},
}
MODELS = {
    "J2": {"gravity": "j2"},
    "J2 to J6": {"gravity": "zonal"},
    "20x20": {"gravity": {"degree": 20}},
    "70x70": {"gravity": {"degree": 70}},
    "70x70, all": {"gravity": {"degree": 70}, **ALL},
    "120x120, all": {"gravity": {"degree": 120}, **ALL},
}
CRAFT = {"mass": "600 kg", "drag_area": "1 m2", "srp_area": "3 m2"}  # round figures, not fitted


def read_georb(path):
    """Dates in TT, and states in metres."""
    rows = np.loadtxt(path.read_text().partition("end_of_header")[2].splitlines())
    # The times carry some 0.3 us of rounding, from having been a fraction of a day.
    dates = [datetime(1858, 11, 17) + timedelta(day, round(sec, 3)) for day, sec in rows[:, :2]]
    return dates, rows[:, 2:8]


def write_as_oem(path, dates, states):
    head = (
        f"CCSDS_OEM_VERS = 2.0\nMETA_START\nOBJECT_NAME = {path.stem}\nCENTER_NAME = EARTH\n"
        f"REF_FRAME = ICRF\nTIME_SYSTEM = TT\nSTART_TIME = {dates[0].isoformat()}\n"
        f"STOP_TIME = {dates[-1].isoformat()}\nMETA_STOP\n"
    )
    rows = (
        f"{date.isoformat()} {' '.join(map(str, state / 1e3))}\n"
        for date, state in zip(dates, states, strict=True)
    )
    path.write_text(head + "".join(rows))


def errors(files, dates, truth, environment):
    """The errors (T, 2) of the relative position, in the chief's axes, and of the chief's own."""
    epoch = instant(parse_date(dates[0].isoformat()), "TT")
    scenario = {
        "epoch": utc(epoch).written(),
        "step": (dates[1] - dates[0]).total_seconds(),
        "environment": environment,
        "spacecraft": {file.stem: {**CRAFT, "initial": {"file": str(file)}} for file in files},
        "maneuvers": [{"method": "coast", "duration": (dates[-1] - dates[0]).total_seconds()}],
    }
    history = History()
    fly_direct(scenario_from_text(yaml.safe_dump(scenario)), [history])
    flown, true = history.states, rotated(to_simulator("ICRF", epoch, epoch), truth)
    misses = _relative(flown) - _relative(true), (flown - true)[:, 0, :3]
    return np.linalg.norm(misses, axis=2).T


def twelve_hours(files, dates, truth, environment):
    """The errors (starts, 2, 2) after one orbit and after 12 hours, from every quarter orbit."""
    orbit, rows = (round(s / (dates[1] - dates[0]).total_seconds()) for s in (ORBIT, 43200))
    windows = [slice(k, k + rows + 1) for k in range(0, len(dates) - rows, orbit // 4)]
    return np.array([errors(files, dates[w], truth[w], environment)[[orbit, -1]] for w in windows])


def _relative(states):
    """The deputy's position, in the axes of the chief of the same trajectory."""
    return np.einsum("tij,tj->ti", hill_axes(states[:, 0]), (states[:, 1] - states[:, 0])[:, :3])


def reader_errors(dates, states):
    """What interpolating an OEM and propagating an OPM cost, on one craft's orbit."""
    times = np.array([(date - dates[0]).total_seconds() for date in dates])
    epoch = instant(parse_date(dates[0].isoformat()), "TT")
    states = rotated(to_simulator("ICRF", epoch, epoch), states)
    for seconds in (120, 240):
        skip = round(seconds / times[1])
        left_out = range(skip // 2, len(times) - skip, skip)
        found = {k: interpolated(times[::skip] - times[k], states[::skip]) for k in left_out}
        misses = [one.state - states[k] for k, one in found.items() if one.scaled_error <= 1]
        refused = f"{len(found) - len(misses)} of {len(found)} refused"
        yield _worst(f"OEM with rows {seconds} s apart ({refused})", misses)
    for seconds in (60, 600):
        skip = round(seconds / times[1])
        misses = [coasted(states[k], seconds) - states[k + skip] for k in range(len(times) - skip)]
        yield _worst(f"OPM propagated by {seconds} s", misses)


def _worst(step, misses):
    position, velocity = np.linalg.norm(np.reshape(misses, (-1, 2, 3)), axis=2).max(axis=0)
    return f"| {step} | {position:.2g} m | {velocity:.2g} m/s |"


def report(chief, deputy, models):
    (dates, first), (other_dates, second) = read_georb(chief), read_georb(deputy)
    if dates != other_dates or len(set(np.diff(dates))) != 1:
        raise SystemExit("the two files must have the same, evenly spaced times")
    truth = np.stack((first, second), axis=1)
    yield from reader_errors(dates, first)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, "chief.oem"), Path(folder, "deputy.oem")]
        write_as_oem(files[0], dates, first)
        write_as_oem(files[1], dates, second)
        yield "\nMedian / worst, in metres.\n"
        yield "| model | starts | relative, an orbit | chief | relative, 12 h | chief |"
        yield "|---|---|---|---|---|---|"
        for name in models or MODELS:
            misses = twelve_hours(files, dates, truth, MODELS[name]).reshape(-1, 4)
            cells = (f"{np.median(column):.3g} / {column.max():.3g}" for column in misses.T)
            yield f"| {name} | {len(misses)} | {' | '.join(cells)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("chief", type=Path)
    parser.add_argument("deputy", type=Path)
    parser.add_argument("--model", dest="models", action="append", choices=MODELS)
    for row in report(**vars(parser.parse_args())):
        print(row, flush=True)
