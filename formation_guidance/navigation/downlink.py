"""The craft's states on their way to guidance, across a `Link`."""

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.states import Estimate, Sample
from formation_guidance.hardware.links import HUB, DelayLine, Link
from formation_guidance.navigation.alignment import Aligner


class Downlink:
    """Guidance hears each craft's newest state that has arrived, flown on to now on its model."""

    def __init__(self, link: Link, count: int, aligner: Aligner) -> None:
        self._link, self._count, self._aligner = link, count, aligner
        self._lines: list[DelayLine[Sample]] = []
        self._heard: Estimate | None = None

    def receive(self, sent: Estimate) -> Estimate:
        """What guidance knows at the tick at which this is sent. It may be asked twice."""
        time, tracks = sent.time, self._aligner.tracks
        if self._heard is not None and time == self._heard.time:
            return self._heard
        if self._heard is None or time < self._heard.time:  # the start, or a looped recording
            self._lines = [DelayLine(self._link, craft, HUB) for craft in range(self._count)]
            tracks.clear()
            self._aligner.start(0)
        states, late = sent.fleet_states.copy(), False
        for craft, line in enumerate(self._lines):
            sample = Sample(
                tracks.stamp_of(time), states[craft], sent.masses[craft], np.eye(3), None
            )
            if heard := line.exchange(time, sample):
                self._aligner.add(craft, heard[1])
            late |= heard is None or heard[0] < time
        aligned = self._aligner.estimate(time)
        self._heard = aligned if late else sent  # covariances hold only at their own time
        return self._heard

    def commanded(self, segments: Array) -> None:
        """Guidance's answer to the last estimate."""
        assert self._heard is not None
        self._aligner.commanded(self._heard, segments)
