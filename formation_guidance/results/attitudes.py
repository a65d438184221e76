"""The attitudes at each output time, as attitude.csv."""

from pathlib import Path

import numpy as np

from formation_guidance.core.states import BODY_RATE
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.batch import Batch
from formation_guidance.exchange.sink import Sink
from formation_guidance.results.csv_files import StatesTable
from formation_guidance.scenario.model import Scenario

ATTITUDE_HEADER = "time_s,name,qw,qx,qy,qz,wx,wy,wz"


class AttitudeTable(Sink):
    """A row for each rigid body, in the manner of states.csv."""

    def __init__(self, path: Path, scenario: Scenario) -> None:
        self._table = StatesTable(path, list(scenario.attitudes), ATTITUDE_HEADER)
        self._bodies = np.flatnonzero([name in scenario.attitudes for name in scenario.names])

    def take(self, batch: Batch) -> None:
        if (attitudes := batch.samples.attitudes) is not None:
            self._table.add(batch.samples.times, attitudes[:, self._bodies, : BODY_RATE.stop])

    def flush(self, so_far: Summary) -> None:
        self._table.flush(so_far)

    def close(self, summary: Summary) -> None:
        self._table.close(summary)
