"""Small invented orbit files, and shorthand for loading them."""

import json
import random
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import yaml
from independent import integrate
from sgp4.io import fix_checksum

from formation_guidance.assembly.loading import load_scenario
from formation_guidance.core.errors import InputError
from formation_guidance.formats.orbit_files import catalogue

DATA = Path(__file__).parents[3] / "shared/data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"the public data is not in {DATA}")

A = (
    "1 99001U 26999A   26100.50000000  .00000300  00000+0  17000-4 0  9992",
    "2 99001  97.5000 120.0000 0011000  90.0000 270.0000 15.15000000  1008",
)
B = (
    "1 99002U 26999B   26100.50011574  .00000300  00000+0  17000-4 0  9991",
    "2 99002  97.5000 120.0035 0011400  90.0000 270.6313 15.15000000  1004",
)
TLE = "\n".join(("SAT A", *A, "SAT B", *B, ""))
NOON = "2026-04-10T12:00:00"
STATE = np.array([6.9e6, 1e5, -2e5, 100.0, 4600.0, 6050.0])
SPIN = 7.292115e-5  # of the Earth, in rad/s
AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")

META = {
    "OBJECT_NAME": "SAT A", "OBJECT_ID": "2026-999A", "CENTER_NAME": "EARTH", "REF_FRAME": "TEME",
    "TIME_SYSTEM": "UTC",
}  # fmt: skip
MEAN = {
    "MEAN_ELEMENT_THEORY": "SGP4", "EPOCH": NOON, "MEAN_MOTION": 15.15, "ECCENTRICITY": ".0011",
    "INCLINATION": 97.5, "RA_OF_ASC_NODE": 120, "ARG_OF_PERICENTER": 90, "MEAN_ANOMALY": 270,
    "NORAD_CAT_ID": 99001, "BSTAR": ".17E-4",
}  # fmt: skip


def edited(lines, old, new):
    return "\n".join(fix_checksum(line.replace(old, new)) for line in lines) + "\n"


def after(seconds):
    return (datetime.fromisoformat(NOON) + timedelta(seconds=float(seconds))).isoformat()


@cache
def true_state(seconds):
    if seconds < 0:
        back = np.repeat([1, -1], 3)
        return back * integrate([back * STATE], -seconds)[0]
    return integrate([STATE], seconds)[0]


def _kvn(fields):
    return "".join(f"{key} = {value}\n" for key, value in fields.items() if value is not None)


def _xml(fields):
    return "".join(f"<{key}>{value}</{key}>\n" for key, value in fields.items())


def _wrapped(kind, meta, data):
    return (
        f'<{kind} id="CCSDS_{kind.upper()}_VERS" version="2.0">\n<header><ORIGINATOR/></header>\n'
        f"<body><segment>\n<metadata>\n{_xml(meta)}</metadata>\n<data>\n{data}</data>\n"
        f"</segment></body>\n</{kind}>\n"
    )


def _vector(date, state):
    return {"EPOCH": date, **dict(zip(AXES, state / 1e3, strict=True))}


def omm(**changes):
    return "CCSDS_OMM_VERS = 2.0\nCREATION_DATE =\n" + _kvn(META | MEAN | changes)


def omm_xml(**changes):
    return _wrapped("omm", META, f"<meanElements>\n{_xml(MEAN | changes)}</meanElements>\n")


def _record(changes):
    """As CelesTrak gives it: with no centre, frame, time system or theory."""
    fields = {"OBJECT_NAME": "SAT A", "OBJECT_ID": "2026-999A"} | MEAN
    del fields["MEAN_ELEMENT_THEORY"]
    return fields | changes


def omm_json(**changes):
    return json.dumps([_record(changes)], indent=1)


def omm_csv(**changes):
    fields = _record(changes)
    return f"{','.join(fields)}\n{','.join(map(str, fields.values()))}\n"


def opm(state=STATE, **changes):
    return "CCSDS_OPM_VERS = 2.0\n" + _kvn(META | _vector(NOON, state) | changes)


def opm_xml(more=""):
    return _wrapped("opm", META, f"<stateVector>\n{_xml(_vector(NOON, STATE))}</stateVector>{more}")


def _span(times):
    return {"REF_FRAME_EPOCH": NOON, "START_TIME": after(times[0]), "STOP_TIME": after(times[-1])}


def segment(times, state=true_state, **changes):
    rows = "".join(" ".join(map(str, _vector(after(t), state(t)).values())) + "\n" for t in times)
    return f"META_START\n{_kvn(META | _span(times) | changes)}META_STOP\n{rows}"


def oem(times=range(0, 601, 60), **changes):
    return "CCSDS_OEM_VERS = 2.0\n" + segment(times, **changes)


def oem_xml(times=range(0, 601, 60)):
    rows = (f"<stateVector>\n{_xml(_vector(after(t), true_state(t)))}</stateVector>" for t in times)
    return _wrapped("oem", META | _span(times), "".join(rows))


def scenario_file(folder, *initials, **top):
    craft = {f"sat_{n}": {"mass": 100, "initial": one} for n, one in enumerate(initials)}
    data = {"spacecraft": craft, "maneuvers": [{"method": "coast", "duration": 600}], **top}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    return folder / "scenario.yaml"


class Loader:
    """Loads a one-craft scenario that starts from the given text."""

    def __init__(self, folder):
        self.folder = folder

    def scenario(self, text, epoch=None, wanted=None):
        (self.folder / "orbit").write_text(text, encoding="utf-8")
        initial = {"file": "orbit", "object": wanted}
        return load_scenario(scenario_file(self.folder, initial, epoch=epoch))

    def state(self, *given, **named):
        return np.array(self.scenario(*given, **named).spacecraft["sat_0"].initial.inertial)

    def refusal(self, *given, **named):
        with pytest.raises(InputError) as caught:
            self.scenario(*given, **named)
        return str(caught.value)


def assert_near(state, expected, metres, metres_per_second):
    assert np.linalg.norm((state - expected)[:3]) <= metres
    assert np.linalg.norm((state - expected)[3:]) <= metres_per_second


SPLINTERS = ["", " ", "\n", "0", "9", "-", ".", "e9", "e-300", "=", "[", "<", ">", "/", "\0", "²",
             "٣", "META_START\n", "<segment>", "<X/>", "60", "\n1 "]  # fmt: skip


def damaged(text, draw):
    for _ in range(draw.randint(1, 3)):
        if draw.random() < 0.3:
            lines = text.split("\n")
            at = draw.randrange(len(lines))
            lines[at : at + draw.randrange(2)] = draw.choices(lines, k=draw.randrange(2))
            text = "\n".join(lines)
        else:
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(SPLINTERS) + text[at + draw.choice([0, 1, 1, 6]) :]
    return text


def assert_damage_is_read_or_refused(text, path, rounds):
    draw, read = random.Random(rounds), 0
    for _ in range(rounds):
        path.write_text(damaged(text, draw), encoding="utf-8")
        try:
            orbits = catalogue.read_orbits(path)[:1]
            state = catalogue.state_at(orbits, catalogue.own_epoch(orbits) + 10**9)
        except InputError as error:
            assert str(error).startswith(str(path))
        else:
            read += 1
            assert np.isfinite(state).all()
    assert 0 < read < rounds
