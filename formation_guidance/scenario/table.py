"""The `table` section: an air-bearing table, its robots, and its motion capture.

The table's frame has its origin at the middle of the surface, with z up.
"""

import math
import re
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from formation_guidance.core import units
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import Section, suggestion
from formation_guidance.core.units import NOT_NEGATIVE, POSITIVE
from formation_guidance.scenario.document import parse
from formation_guidance.scenario.navigation import Window
from formation_guidance.scenario.shipped import config_folder
from formation_guidance.scenario.spacecraft import Name
from formation_guidance.scenario.table_simulation import Simulation

MAX_ROBOTS = 8
MAX_THRUSTERS = 16
GRAVITY = 9.80665
DEFAULT_PROFILE = "stanford"
_STANFORD_TILT = 0.005 / (16 * GRAVITY)  # 5 mN on its 16 kg


def _topic(name: str) -> str:
    word = r"[A-Za-z](_?[A-Za-z0-9])*"
    if len(name) > 200 or not re.fullmatch(rf"/?{word}(/{word})*", name):
        raise ValueError("a topic is words of letters, digits and underscores, joined by /")
    return name


_Reach = Annotated[units.Length, Field(ge=-1000, le=1000)]
_Side = Annotated[units.Length, Field(ge=0.5, le=100)]
Point = Annotated[tuple[_Reach, _Reach], units.entries(2, "x, y")]
Placing = Annotated[tuple[_Reach, _Reach, units.Angle], units.entries(3, "x, y, yaw")]


class RobotNozzle(Section):
    """One thruster, in the body frame, whose origin is the centre of mass.

    It is an on/off valve, unless it has a `reverse` force. Then it is a reversible fan.
    """

    at: Point
    push: units.Angle
    force: Annotated[units.Force, Field(ge=1e-4, le=1e3)]
    reverse: Annotated[units.Force, Field(ge=1e-4, le=1e3)] | None = None


@cache
def profiles() -> dict[str, dict[str, Any]]:
    paths = sorted((config_folder() / "robots").glob("*.yaml"))
    return {path.stem: parse(path.read_text(encoding="utf-8"), str(path)).data for path in paths}


class Robot(Section):
    """A shipped `profile` gives every figure that is left out."""

    profile: str
    mass: Annotated[units.Mass, Field(ge=0.01, le=1e4)]
    inertia: Annotated[units.Inertia, Field(ge=1e-6, le=1e4)]
    radius: Annotated[units.Length, Field(ge=0.01, le=10)]
    pwm_period: Annotated[units.Time, Field(ge=0.02, le=0.5)]
    min_pulse: Annotated[units.Time, NOT_NEGATIVE]
    max_force: Annotated[units.Force, POSITIVE]
    max_torque: Annotated[units.Number, POSITIVE]
    thrusters: Annotated[tuple[RobotNozzle, ...], Field(min_length=3, max_length=MAX_THRUSTERS)]
    spin_up: Annotated[units.Time, Field(ge=0, le=0.3)] = 0.0  # the time constant of its fans
    pose_topic: Annotated[str, AfterValidator(_topic)] | None = None
    marker: Placing = (0.0, 0.0, 0.0)  # the tracked body's frame, in the robot's
    heading: units.Angle = 0.0
    start: Placing | None = None  # where a simulated robot is put down

    @model_validator(mode="before")
    @classmethod
    def _from_profile(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        name = str(data.get("profile") or DEFAULT_PROFILE)
        if name not in profiles():
            raise FieldError(("profile",), f"no such profile; {suggestion(name, profiles())}")
        given = {key: value for key, value in data.items() if value is not None}
        return profiles()[name] | given | {"profile": name}

    @model_validator(mode="after")
    def _can_be_flown(self) -> "Robot":
        if self.min_pulse > self.pwm_period / 2:
            raise FieldError(("min_pulse",), "must be at most half of pwm_period")
        if any(math.hypot(*nozzle.at) > 2 * self.radius for nozzle in self.thrusters):
            raise FieldError(("thrusters",), "one lies far outside `radius`; a bare number is in m")
        if np.linalg.matrix_rank(self.wrenches, 1e-9) < 3 or self.limits[1].min() < 1e-9:
            raise FieldError(
                ("thrusters",), "these cannot push every way and turn both ways; check each `push`"
            )
        return self

    @property
    def wrenches(self) -> Array:
        """(3, K): the body force and torque of each open valve."""
        x, y, push, force = np.array([(*n.at, n.push, n.force) for n in self.thrusters]).T
        along_x, along_y = force * np.cos(push), force * np.sin(push)
        return np.array([along_x, along_y, x * along_y - y * along_x])

    @property
    def reverses(self) -> Array:
        """(K,): each fan's reverse force as a share of its forward one, and 0 for a valve."""
        return np.array([(nozzle.reverse or 0.0) / nozzle.force for nozzle in self.thrusters])

    @property
    def limits(self) -> tuple[Array, Array]:
        """The valves can give a wrench if `normals @ wrench <= bounds`.

        That set is a zonotope, so each face is spanned by two thrusters.
        """
        columns = self.wrenches.T
        normals = np.cross(columns[:, None], columns).reshape(-1, 3)
        sizes = np.linalg.norm(normals, axis=1)
        keep = sizes > 1e-9 * sizes.max()
        normals = normals[keep] / sizes[keep, None]
        along = normals @ columns.T
        return normals, np.maximum(along, -along * self.reverses).sum(axis=1)


class Mocap(Section):
    message: Literal["pose", "odometry"] = "pose"
    axes: Literal["z_up", "y_up", "ned"] = "z_up"
    origin: Annotated[tuple[_Reach, _Reach, _Reach], units.entries(3, "x, y, z")] = (0.0, 0.0, 0.0)
    yaw: units.Angle = 0.0
    frame: Annotated[str, Field(max_length=200)] | None = None
    noise: Annotated[units.Length, Field(ge=1e-6, le=0.01)] = 1e-3
    yaw_noise: Annotated[units.Angle, Field(ge=1e-6, le=0.05)] = math.radians(0.1)
    latency: Annotated[units.Time, Field(ge=0, le=0.2)] = 0.01
    # The rest shape the simulated system only.
    frame_rate: Annotated[units.Number, Field(ge=10, le=500)] = 120.0
    dropout: Annotated[units.Share, Field(ge=0, lt=1)] = 0.01
    outages: Annotated[tuple[Window, ...], Field(max_length=100)] = ()


class Scale(Section):
    """Metres and seconds in space for each one on the table. Left out, they are chosen."""

    length: Annotated[units.Number, Field(ge=1e-3, le=1e9)] | None = None
    time: Annotated[units.Number, Field(ge=1e-3, le=1e6)] | None = None


class Safety(Section):
    margin: Annotated[units.Length, Field(ge=0, le=10)] = 0.05
    max_error: Annotated[units.Length, Field(ge=0.01, le=10)] = 0.2
    state_timeout: Annotated[units.Time, Field(ge=0.05, le=5)] = 0.25
    guidance_timeout: Annotated[units.Time, Field(ge=0.2, le=30)] = 1.0


_Slope = Annotated[units.Angle, Field(ge=-0.01, le=0.01)]


class Table(Section):
    """`robots` holds what differs from `robot`, by craft."""

    size: Annotated[tuple[_Side, _Side], units.entries(2, "along x, along y")] = (3.7, 2.4)
    tilt: Annotated[tuple[_Slope, _Slope], units.entries(2, "along x, along y")] = (
        _STANFORD_TILT,
        _STANFORD_TILT,
    )
    friction: Annotated[units.Number, Field(ge=0, le=10)] = 0.0  # N per m/s
    mode: Literal["track", "closed_loop"] = "track"
    scale: Scale = Scale()
    out_of_plane: Literal["refuse", "drop"] = "refuse"
    tolerance: Annotated[units.Length, POSITIVE] = 0.01
    virtual: tuple[Name, ...] = ()
    robot: Robot = Field(default_factory=lambda: Robot.model_validate({}))
    robots: dict[Name, Robot] = Field(default_factory=dict)
    mocap: Mocap = Mocap()
    safety: Safety = Safety()
    simulation: Simulation | None = None

    @model_validator(mode="before")
    @classmethod
    def _layered(cls, data: Any) -> Any:
        """A robot that names its own profile starts afresh from that."""
        if not isinstance(data, dict):
            return data
        shared, robots = data.get("robot"), data.get("robots")
        if not (isinstance(shared, dict) and isinstance(robots, dict)):
            return data
        layered = {
            name: shared | own if isinstance(own, dict) and "profile" not in own else own
            for name, own in robots.items()
        }
        return data | {"robots": layered}

    @property
    def slide(self) -> Array:
        """The acceleration that the tilt gives."""
        return GRAVITY * np.array(self.tilt)

    @property
    def simulated(self) -> Simulation:
        return self.simulation or Simulation()

    def fleet(self, names: tuple[str, ...]) -> dict[str, Robot]:
        """The craft that have a robot, in order."""
        return {n: self.robots.get(n, self.robot) for n in names if n not in self.virtual}

    def check(self, names: tuple[str, ...]) -> None:
        """Against the scenario's craft. Paths count from the top of the file."""
        for key in ("virtual", "robots"):
            for name in getattr(self, key):
                if name not in names:
                    hint = suggestion(name, names)
                    raise FieldError(("table", key), f"no craft is named {name!r}; {hint}")
        fleet = self.fleet(names)
        if not 1 <= len(fleet) <= MAX_ROBOTS:
            raise FieldError(
                ("table", "virtual"),
                f"{len(fleet)} craft have a robot, and 1 to {MAX_ROBOTS} may; list the rest here",
            )
        self.simulated.check({name: len(robot.thrusters) for name, robot in fleet.items()})
        periods = {robot.pwm_period for robot in fleet.values()}
        if len(periods) > 1:
            raise FieldError(("table", "robots"), "give every robot the same pwm_period")
        if self.safety.guidance_timeout < 3 * max(periods):
            raise FieldError(
                ("table", "safety", "guidance_timeout"), "must be at least three PWM periods"
            )
        if self.safety.state_timeout < 2 / self.mocap.frame_rate:
            raise FieldError(
                ("table", "safety", "state_timeout"), "must be at least two motion-capture frames"
            )
        topics = [robot.pose_topic for robot in fleet.values() if robot.pose_topic]
        if len(set(topics)) < len(topics):
            raise FieldError(("table", "robots"), "give each robot its own pose_topic")
