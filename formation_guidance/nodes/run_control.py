"""The services that pause and step a run, and the parameter that sets its pace."""

from collections.abc import Callable
from typing import Any

from std_srvs.srv import SetBool, Trigger

from formation_guidance.core.errors import InputError
from formation_guidance.exchange.pace import Pace
from formation_guidance.messages import topics
from formation_guidance.messages.watching import PaceNews
from formation_guidance.nodes.base import FormationNode
from formation_guidance.nodes.types import TYPES

# In wall seconds. A timer is no finer than the first, and its nanoseconds must not overflow.
_SHORTEST_WAIT, _LONGEST_WAIT = 1e-4, 60.0
_READY_PERIOD = 0.05


class RunControl:
    """For a node that owns the clock. It hands each step to `when_due`, in place of flying it.

    No step is due until `is_ready` says so.
    """

    def __init__(
        self, node: FormationNode, rate: float, is_ready: Callable[[], bool] = lambda: True
    ) -> None:
        self._node, self._is_ready = node, is_ready
        self._held: tuple[float, float, Callable[[], None]] | None = None
        self._timer = node.every(_LONGEST_WAIT, self._look)
        self._news = node.publisher(topics.PACE)
        self.pace = Pace(paused=node.parameter("paused", False, "Whether to start paused."))
        about = "The pace, as a multiple of the wall clock; 0 for no waiting. It may be changed."
        node.live_parameter("rate", rate, about, self._set_rate)
        node.create_service(SetBool, topics.PAUSE_SERVICE, self._on_pause)
        node.create_service(Trigger, topics.STEP_SERVICE, self._on_step)

    @property
    def holding(self) -> bool:
        """Whether a step is waiting for its time."""
        return self._held is not None

    def when_due(self, time: float, next_time: float, step: Callable[[], None]) -> None:
        """Call `step`, which may be at once, when the clock may move. It replaces any other."""
        self._held = time, next_time, step
        self._look()

    def schedule(self, time: float, next_time: float, step: Callable[[], None]) -> None:
        """The same, but only after the node has had a turn at its messages."""
        self._held = time, next_time, step
        self._wake_in(self.pace.wait(time, next_time))

    def _look(self) -> None:
        if self._held is None or self._node.ended:
            self._timer.cancel()
            return
        time, next_time, step = self._held
        if not self._is_ready():
            self.pace.restart()
            self._wake_in(_READY_PERIOD)
        elif (wait := self.pace.wait(time, next_time)) > _SHORTEST_WAIT:
            self._wake_in(wait)
        else:
            self._held = None
            step()

    def _wake_in(self, seconds: float) -> None:
        self._timer.timer_period_ns = round(min(max(seconds, _SHORTEST_WAIT), _LONGEST_WAIT) * 1e9)
        self._timer.reset()

    def _set_rate(self, rate: float) -> None:
        self.pace.set_rate(rate)
        self._announce()

    def _on_pause(self, request: Any, response: Any) -> Any:
        self.pace.pause(request.data)
        self._announce()
        response.success, response.message = True, "paused" if request.data else "running"
        return response

    def _on_step(self, _: Any, response: Any) -> Any:
        try:
            self.pace.step()
        except InputError as error:
            response.message = f"{error}, with {topics.PAUSE_SERVICE}"
        else:
            response.success, response.message = True, "stepped"
            self._look()
        return response

    def _announce(self) -> None:
        pace, name = self.pace, self._node.get_fully_qualified_name()
        self._news.publish(PaceNews(paused=pace.paused, rate=pace.rate, node=name).message(TYPES))
        self._wake_in(0.0)
