"""The findings of a valve check, for a terminal."""

import math

from formation_guidance.core.arrays import Array
from formation_guidance.results.console import console, figure, print_table
from formation_guidance.testbed.valve_fit import Findings


def print_findings(name: str, findings: Findings) -> int:
    """Gives the exit status."""
    rows = zip(findings.verdicts, findings.measured, findings.expected, strict=True)
    print_table(
        ("valve", "verdict", "push, deg", "profile", "mm/s2", "profile", "deg/s2", "profile"),
        [
            (
                str(k),
                verdict,
                *(x for pair in zip(_cells(seen), _cells(stated), strict=True) for x in pair),
            )
            for k, (verdict, seen, stated) in enumerate(rows)
        ],
        text_columns=2,
    )
    say = console().print
    say(f"{name}: mass {figure(findings.mass, 3)} kg, inertia {figure(findings.inertia, 3)} kg m2")
    for fault in findings.faults:
        say(f"{name}: {fault}", style="bold red")
    if not findings.faults:
        say(f"{name} moves as its profile says", style="bold green")
    return int(bool(findings.faults))


def _cells(acceleration: Array) -> tuple[str, str, str]:
    x, y, spin = acceleration
    direction = round(math.degrees(math.atan2(y, x))) % 360
    return str(direction), f"{1e3 * math.hypot(x, y):.1f}", f"{math.degrees(spin):.1f}"
