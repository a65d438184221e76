"""What a table run adds to the outputs: table.csv, and its part of the bag."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from formation_guidance.core.states import Period
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.sink import Sink
from formation_guidance.messages.table import DUTY, JOURNAL, LOG, numbers, pose_topic, timed_rows
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.journal import Entry
from formation_guidance.testbed.messages import sample_message

if TYPE_CHECKING:
    from formation_guidance.bags.writer import BagWriter

TABLE_HEADER = "time_s,name,x,y,yaw,vx,vy,yaw_rate,reference_x,reference_y,reference_yaw,duty"


class TableLog(Sink):
    def __init__(self, path: Path, scenario: Scenario, bag: "BagWriter | None") -> None:
        self._names, self._bag = tuple(scenario.robots), bag
        mocap = scenario.table_settings.mocap
        poses = [pose_topic(name, robot, mocap) for name, robot in scenario.robots.items()]
        self._poses = [topic._replace(name=topic.name.lstrip("/")) for topic in poses]
        self._file = path.open("w", encoding="ascii", newline="")
        self._file.write(TABLE_HEADER + "\n")

    def period(self, period: Period) -> None:
        for name, row, duties in zip(self._names, period.rows.tolist(), period.duties, strict=True):
            cells = ",".join(repr(value) if math.isfinite(value) else "" for value in row)
            opened = " ".join(f"{duty:.4g}" for duty in duties)
            self._file.write(f"{period.time!r},{name},{cells},{opened}\n")
        if self._bag is not None:
            self._record(self._bag, period)

    def journal(self, entry: Entry, orbit_time: float) -> None:
        """The raw poses also go on their own topics, where any tool can read them."""
        if self._bag is None:
            return
        from formation_guidance.bags.types import TYPES  # slow to import

        self._bag.write(JOURNAL, orbit_time, TYPES.String(data=entry.to_json()))
        for index, sample in entry.samples():
            message = sample_message(TYPES, sample, self._names[index])
            self._bag.write(self._poses[index], orbit_time, message)

    def _record(self, bag: "BagWriter", period: Period) -> None:
        from formation_guidance.bags.types import TYPES  # slow to import

        bag.write(LOG, period.orbit_time, timed_rows(TYPES, period.time, period.rows))
        for name, duties in zip(self._names, period.duties, strict=True):
            bag.write(DUTY.of(name), period.orbit_time, numbers(TYPES, duties))

    def flush(self, so_far: Summary) -> None:
        self._file.flush()

    def close(self, summary: Summary) -> None:
        self._file.close()
