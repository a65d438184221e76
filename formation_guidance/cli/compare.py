"""formation compare"""

import json
from argparse import Namespace
from dataclasses import asdict

from formation_guidance.assembly.laws import law_of
from formation_guidance.assembly.loading import load_scenario
from formation_guidance.engines.compare import compare
from formation_guidance.results.console import console, figure, print_table


def main(arguments: Namespace) -> int:
    scenario = load_scenario(arguments.scenario, arguments.overrides).emulated
    law, say = arguments.controller and law_of(arguments.controller), console(stderr=True).print
    entries = list(compare(scenario, lambda name: say(f"flying {name}"), law or None))
    if arguments.json:
        print(json.dumps({"methods": [asdict(entry) for entry in entries]}, indent=2))
    else:
        print_table(
            (
                "method",
                "result",
                "delta-v, m/s",
                "miss, m",
                "time, s",
                "peak thrust, N",
                "closest, m",
            ),
            [
                (
                    e.method,
                    e.status,
                    figure(e.delta_v_m_s),
                    figure(e.miss_m, 3),
                    figure(e.duration_s, 7),
                    "impulse" if e.peak_thrust_n is None else figure(e.peak_thrust_n),
                    figure(e.min_separation_m),
                )
                for e in entries
                if e.duration_s
            ],
            text_columns=2,
        )
        for entry in entries:
            if entry.reason:
                console().print(f"{entry.method}: {entry.status}: {entry.reason}")
    return 0 if any(entry.status == "reached" for entry in entries) else 1
