"""A leading node's account of the run so far, for the live view."""

from collections.abc import Callable
from time import monotonic

import numpy as np

from formation_guidance.core.summary import Summary
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.exchange.sink import Sink
from formation_guidance.messages import topics
from formation_guidance.messages.watching import ProgressNews
from formation_guidance.nodes.base import FormationNode
from formation_guidance.nodes.types import TYPES

_PERIOD = 0.05  # wall seconds
_VIEWER_WAIT = 20.0  # wall seconds; a viewer that fails to start must not hold the run for good


class ProgressPublisher(Sink):
    """It builds its message only while somebody listens."""

    def __init__(self, node: FormationNode, awaits_viewer: bool) -> None:
        self._node, self._out = node, node.publisher(topics.PROGRESS)
        self._notes: list[str] = []
        self._awaits_viewer, self._born = awaits_viewer, monotonic()

    def follow(self, flight: Propagator, is_planning: Callable[[], bool]) -> None:
        self._node.every(_PERIOD, lambda: self._publish(flight, is_planning()))

    def is_ready(self) -> bool:
        """Whether the run can start with no viewer missing it."""
        if self._awaits_viewer:
            patient = monotonic() < self._born + _VIEWER_WAIT
            self._awaits_viewer = patient and not self._out.get_subscription_count()
        return not self._awaits_viewer

    def flush(self, so_far: Summary) -> None:
        self._notes = so_far.notes

    def _publish(self, flight: Propagator, planning: bool) -> None:
        if self._out.get_subscription_count() and np.isfinite(flight.states).all():
            news = ProgressNews(
                time_s=flight.time,
                states=flight.states.tolist(),
                delta_v_m_s=flight.delta_v.tolist(),
                planning=planning,
                notes=self._notes,
            )
            self._out.publish(news.message(TYPES))
