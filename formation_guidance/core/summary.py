"""The content of summary.json. Everything but the `planned` figures is measured on the plant."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

FORMAT_VERSION = 1

UNFINISHED = "the run stopped before it could finish its outputs"


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


@dataclass(frozen=True)
class Figures:
    """What a plan promises on guidance's model. NaN stands for "does not apply"."""

    delta_v: float = math.nan
    lower_bound: float = math.nan
    closest_approach: float = math.nan
    passive_approach: float = math.nan


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)  # JSON shows NaN and inf as null


class Planned(_Record):
    """What the maneuver's first plan promised, on guidance's model."""

    delta_v_m_s: float | None = None
    lower_bound_m_s: float | None = None
    closest_approach_m: float | None = None
    passive_closest_approach_m: float | None = None

    @classmethod
    def of(cls, figures: Figures) -> "Planned":
        return cls(
            delta_v_m_s=finite(figures.delta_v),
            lower_bound_m_s=finite(figures.lower_bound),
            closest_approach_m=finite(figures.closest_approach),
            passive_closest_approach_m=finite(figures.passive_approach),
        )


class HoldResult(_Record):
    """Over the time that was to be held: the worst error, the worst subject's RMS, and for how
    long any subject was outside the tolerance."""

    worst_m: float | None
    rms_m: float | None
    outside_s: float


class ManeuverResult(_Record):
    method: str
    status: Literal["reached", "missed", "aborted", "preempted"]
    start_s: float
    end_s: float
    miss_m: float | None
    miss_m_s: float | None
    tolerance_m: float
    misses_m: dict[str, float | None]
    delta_v_m_s: float
    planned: Planned
    hold: HoldResult | None = None
    constraints: dict[str, float | None] = {}  # the least margin of each


class AttitudeResult(_Record):
    burns_off_direction: int  # by more than attitude.tolerance
    worst_burn_error_rad: float | None  # None unless it turns to its burns
    peak_wheel_speed_rad_s: float | None
    turning_delta_v_m_s: float  # the part of its delta-v that made torque, as in unloading


class CraftResult(_Record):
    delta_v_m_s: float
    final_mass_kg: float
    peak_thrust_n: float | None  # None after an impulse
    peak_charge_c: float
    saturated: bool
    attitude: AttitudeResult | None = None


class RealTime(_Record):
    """Wall seconds from a tick going out to its last command coming back."""

    steps: int
    missed_steps: int
    median_delay_s: float | None
    p99_delay_s: float | None


class TableFit(_Record):
    """How the rehearsed flight suits the table. Lengths and times are the table's."""

    mode: str
    length_scale: float
    time_scale: float
    duration_s: float
    edge_room_m: float  # the least, beyond the margin and the stopping distance
    pair_room_m: float | None
    top_speed_m_s: float
    thrust_needed_n: float  # by the robot that has least to spare
    thrust_available_n: float
    marks: dict[str, tuple[float, float, float]]  # the pose that each robot starts from
    notes: list[str]


class RobotResult(_Record):
    tracking_rms_m: float | None
    tracking_max_m: float | None
    yaw_rms_rad: float | None
    valve_open_s: float


class TableResult(_Record):
    """How the robots tracked.

    Only a simulator in lock-step knows the truth; otherwise the estimate stands in for it.
    """

    tracking_rms_m: float | None  # of the worst robot
    tolerance_m: float
    measured_on: Literal["truth", "estimate"]
    robots: dict[str, RobotResult]
    fit: TableFit
    contacts: list[str] = []  # what touched what, and when it first did
    at_rest: bool | None = None  # whether every robot was seen at rest when the run ended


class Summary(_Record):
    """The outcome of a run."""

    version: int = FORMAT_VERSION
    release: str | None = None  # that flew the run; those before 0.3.0 did not say
    status: Literal["reached", "missed", "aborted"]
    reason: str = ""
    duration_s: float = 0.0
    delta_v_m_s: float = 0.0
    min_separation_m: float | None = None
    min_separation_time_s: float | None = None
    min_separation_pair: tuple[str, str] | None = None
    spacecraft: dict[str, CraftResult] = {}
    maneuvers: list[ManeuverResult] = []
    measured_on: Literal["estimate"] | None = None  # set where an external plant hides the truth
    real_time: RealTime | None = None
    table: TableResult | None = None
    notes: list[str] = []

    @property
    def exit_status(self) -> int:
        return 0 if self.status == "reached" else 1

    def hold_rows(self) -> list[tuple[str, Any, Any, float]]:
        """For tables: each held maneuver's label, worst error, RMS and time outside."""
        return [
            (f"{k} {m.method}", m.hold.worst_m, m.hold.rms_m, m.hold.outside_s)
            for k, m in enumerate(self.maneuvers)
            if m.hold
        ]

    def attitude_rows(self) -> list[tuple[str, float | None, int, float | None, float]]:
        """For tables: each rigid body's worst burn error in degrees, its burns that were off their
        direction, its peak wheel speed in rpm, and its delta-v for turning."""
        return [
            (
                name,
                own.worst_burn_error_rad and math.degrees(own.worst_burn_error_rad),
                own.burns_off_direction,
                own.peak_wheel_speed_rad_s and own.peak_wheel_speed_rad_s * 30 / math.pi,
                own.turning_delta_v_m_s,
            )
            for name, craft in self.spacecraft.items()
            if (own := craft.attitude)
        ]

    def margin_rows(self) -> list[tuple[str, str, float | None]]:
        """For tables: each maneuver's label with each of its constraints and its least margin."""
        return [
            (f"{k} {m.method}", *margin)
            for k, m in enumerate(self.maneuvers)
            for margin in m.constraints.items()
        ]
