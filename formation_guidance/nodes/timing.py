"""How promptly guidance answers in real time."""

from collections import deque

import numpy as np

from formation_guidance.core.summary import RealTime


class CycleTimes:
    def __init__(self) -> None:
        self._delays: deque[float] = deque(maxlen=100_000)
        self._steps = self._missed = 0

    def answered(self, delay: float) -> None:
        self._steps += 1
        self._delays.append(delay)

    def missed(self) -> None:
        self._steps += 1
        self._missed += 1

    def result(self) -> RealTime | None:
        if not self._steps:
            return None
        median, p99 = np.percentile(self._delays, [50, 99]) if self._delays else (None, None)
        return RealTime(
            steps=self._steps, missed_steps=self._missed, median_delay_s=median, p99_delay_s=p99
        )
