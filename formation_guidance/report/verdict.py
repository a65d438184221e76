"""The words and figures of a run's report: its opening, and its tables."""

import numpy as np

from formation_guidance import __version__
from formation_guidance.core.summary import Summary
from formation_guidance.dynamics.world import orbit_period
from formation_guidance.mission.constraints import margin_unit
from formation_guidance.report.charts import quantity, time_unit
from formation_guidance.report.page import (
    PageSection,
    banner,
    bullets,
    caption,
    code,
    folded,
    table,
    tiles,
)
from formation_guidance.report.record import Record


def opening(record: Record) -> str:
    summary, times = record.summary, record.frames.times
    if summary is None:
        length = float(np.ptp(times)) if len(times) else 0.0
        return (
            _provenance(record)
            + banner("no verdict", "this recording holds no run's summary")
            + tiles([_duration(record, length), ("Craft", str(len(record.names)), "")])
            + bullets(record.notes)
        )
    return (
        _provenance(record)
        + banner(summary.status, summary.reason or _success(record, summary))
        + tiles(_figures(record, summary))
        + bullets([*summary.notes, *record.notes])
    )


def _provenance(record: Record) -> str:
    """What it takes, beside the scenario, to fly the run again."""
    release = record.summary.release if record.summary else None
    parts = [f"Flown by formation_guidance {release}"] if release else []
    if release != __version__:
        parts.append(f"{'drawn' if parts else 'Drawn'} by formation_guidance {__version__}")
    if record.scenario is not None:
        parts.append(f"seed {record.scenario.seed}")
    return caption(", ".join(parts) + ".")


def _success(record: Record, summary: Summary) -> str:
    if not any(m.misses_m for m in summary.maneuvers):
        return "the run ended as planned; it had no target"
    cut = any(m.status == "preempted" for m in summary.maneuvers)
    apart = record.scenario and record.scenario.common_separation and summary.min_separation_pair
    return f"every maneuver {'that was not replaced ' if cut else ''}ended within its tolerance" + (
        ", and the craft kept their distance" if apart else ""
    )


def _figures(record: Record, summary: Summary) -> list[tuple[str, str, str]]:
    found = []
    judged = [m for m in summary.maneuvers if m.misses_m and m.status in ("reached", "missed")]
    if judged:
        worst = max(
            judged,
            key=lambda m: (m.status == "missed", (m.miss_m or 0.0) / m.tolerance_m),
        )
        speed = f"and {quantity(worst.miss_m_s, 'm/s', 2)}; " if worst.miss_m_s else ""
        remark = f"{speed}tolerance {quantity(worst.tolerance_m, 'm')}"
        found.append(("Worst miss", quantity(worst.miss_m, "m", 3), remark))
    if holds := [(m.hold, m.tolerance_m) for m in summary.maneuvers if m.hold]:
        hold, band = max(holds, key=lambda pair: (pair[0].worst_m or 0.0) / pair[1])
        remark = f"RMS {quantity(hold.rms_m, 'm', 3)}; {quantity(hold.outside_s, 's')} outside"
        found.append(
            ("Worst in hold", quantity(hold.worst_m, "m", 3), f"{remark} {quantity(band, 'm')}")
        )
    if rig := summary.table:
        remark = f"RMS, of the {rig.measured_on}; tolerance {quantity(rig.tolerance_m, 'm')}"
        found.append(("Table tracking", quantity(rig.tracking_rms_m, "m", 3), remark))
    bounds = [m.planned.lower_bound_m_s for m in summary.maneuvers]
    remark = "all craft together"
    if bounds and None not in bounds and summary.status != "aborted":
        remark = f"all craft; lower bound {quantity(sum(filter(None, bounds)), 'm/s')}"
    found.append(("Delta-v", quantity(summary.delta_v_m_s, "m/s"), remark))
    if charge := max((craft.peak_charge_c for craft in summary.spacecraft.values()), default=0):
        found.append(("Peak charge", quantity(charge * 1e6, "\N{MICRO SIGN}C"), "on any craft"))
    if pair := summary.min_separation_pair:
        limit = record.scenario.common_separation if record.scenario else None
        remark = " and ".join(pair) + (f"; limit {quantity(limit, 'm')}" if limit else "")
        found.append(("Closest approach", quantity(summary.min_separation_m, "m"), remark))
    found.append(_duration(record, summary.duration_s))
    if timing := summary.real_time:
        delay = f"median delay {quantity(timing.median_delay_s, 's', 2)}"
        found.append(("Missed steps", f"{timing.missed_steps} of {timing.steps}", delay))
    return found


def _duration(record: Record, seconds: float) -> tuple[str, str, str]:
    unit, remark = time_unit(seconds), ""
    if record.world.gravity is not None and len(record.frames.times):
        period = orbit_period(record.frames.states[0, 0], record.world)
        remark = quantity(seconds / period, "orbits", 3)
        remark = "1 orbit" if remark == "1 orbits" else remark
    return "Duration", quantity(seconds / unit.size, unit.name), remark


def details(record: Record) -> PageSection:
    html, summary, frames = "", record.summary, record.frames
    if summary and summary.maneuvers:
        html += table(
            ("maneuver", "result", "start (s)", "end (s)", "miss (m)", "tolerance (m)",
             "delta-v (m/s)", "planned (m/s)", "lower bound (m/s)"),
            [
                (f"{k} {m.method}", m.status, *map(quantity, (
                    m.start_s, m.end_s, m.miss_m if m.misses_m else None, m.tolerance_m,
                    m.delta_v_m_s, m.planned.delta_v_m_s, m.planned.lower_bound_m_s)))
                for k, m in enumerate(summary.maneuvers)
            ],
        )  # fmt: skip
    if summary and (rows := summary.hold_rows()):
        headings = ("hold", "worst (m)", "RMS (m)", "time outside (s)")
        html += table(headings, [(name, *map(quantity, figures)) for name, *figures in rows])
    if summary and (margins := summary.margin_rows()):
        html += table(
            ("maneuver", "constraint", "least margin", "unit"),
            [(name, key, quantity(m), margin_unit(key)) for name, key, m in margins],
        )
    if summary and summary.spacecraft:
        html += table(
            ("craft", "delta-v (m/s)", "peak thrust (N)", "peak charge (C)", "final mass (kg)",
             "saturated"),
            [
                (name, quantity(c.delta_v_m_s),
                 "impulse" if c.peak_thrust_n is None else quantity(c.peak_thrust_n),
                 quantity(c.peak_charge_c or None), quantity(c.final_mass_kg, digits=6),
                 "yes" if c.saturated else "no")
                for name, c in summary.spacecraft.items()
            ],
        )  # fmt: skip
    if summary and (bodies := summary.attitude_rows()):
        html += table(
            ("attitude", "worst burn error (deg)", "burns off direction", "peak wheel speed (rpm)",
             "delta-v for turning (m/s)"),
            [(name, *map(quantity, figures)) for name, *figures in bodies],
        )  # fmt: skip
    if record.scenario is not None:
        html += folded("The scenario, with every default", code(record.scenario.to_yaml()))
    drawn = f"The paths are drawn through every recorded time, {frames.seen} in all."
    if len(frames.times) < frames.seen:
        drawn = (
            f"The paths are drawn through {len(frames.times)} of {frames.seen} recorded times, "
            "chosen to keep the closest approaches."
        )
    return PageSection("Details", drawn, html=html)
