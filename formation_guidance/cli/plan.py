"""formation plan"""

import json
from argparse import Namespace
from contextlib import closing
from typing import Any

from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.guidance import preview
from formation_guidance.assembly.loading import load_scenario
from formation_guidance.guidance.description import describe
from formation_guidance.results.console import console, figure, print_fit, print_table
from formation_guidance.results.progress import Progress
from formation_guidance.testbed.fit import fit_table

_SEGMENTS_SHOWN = 40


def main(arguments: Namespace) -> int:
    scenario = load_scenario(arguments.scenario, arguments.overrides)
    plans, cause = [], "" if arguments.json else "planning"
    with closing(Progress(longest_duration(scenario), lambda: cause, greets=False)) as progress:
        for judged in preview(scenario):
            plans.append(describe(judged))
            progress.planned(judged.plan.end)
    fit = fit_table(scenario).figures if scenario.on_table else None
    if arguments.json:
        table = {"table": fit.model_dump()} if fit else {}
        print(json.dumps({"maneuvers": plans, **table}, indent=2, default=str))
    else:
        for index, one in enumerate(plans):
            _show(index, one)
        if fit:
            print_fit(fit)
    return 0 if all(one["reaches"] for one in plans) else 1


def _show(index: int, one: dict[str, Any]) -> None:
    out, segments = console(), one["segments"]
    out.print(
        f"maneuver {index}: {one['method']}, {one['start_s']:.1f} to {one['end_s']:.1f} s\n",
        style="bold",
    )
    if segments:
        charged = any(segment["charge_c"] for segment in segments)
        columns = {"charge, C": "charge_c"} if charged else {f"dv{c}, m/s": f"dv{c}" for c in "xyz"}
        print_table(
            ("craft", "frame", "start, s", "duration, s", *columns),
            [
                (
                    s["name"],
                    s["frame"],
                    f"{s['start_s']:.2f}",
                    f"{s['duration_s']:.2f}",
                    *(figure(s[key], 6) for key in columns.values()),
                )
                for s in segments[:_SEGMENTS_SHOWN]
            ],
            text_columns=2,
        )
    if len(segments) > _SEGMENTS_SHOWN:
        out.print(f"and {len(segments) - _SEGMENTS_SHOWN} more segments; --json gives all\n")
    for key, value in one["details"].items():
        out.print(f"{key}: {_plain(value)}")
    sampled = " or less (failures are sampled)" if one["passive_sampled"] else ""
    lines = {
        "delta-v": (one["delta_v_m_s"], "m/s"),
        "lower bound on delta-v": (one["lower_bound_m_s"], "m/s"),
        "closest approach": (one["closest_approach_m"], "m"),
        "closest approach if thrust is lost": (one["passive_closest_approach_m"], f"m{sampled}"),
        "predicted miss": (one["miss_m"], f"m (tolerance {one['tolerance_m']:g} m)"),
    }
    for name, (value, unit) in lines.items():
        if value is not None:
            out.print(f"{name}: {figure(value, 5)} {unit}")
    for note in one["notes"]:
        out.print(f"note: {note}")
    if not one["reaches"]:
        out.print("this plan is expected to miss its target", style="bold yellow")
    out.print()


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} {_plain(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_plain, value))}]"
    return figure(value, 5) if isinstance(value, float) else str(value)
