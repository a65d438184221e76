"""The view node: it finds a running graph, and serves its live view."""

import os
from functools import partial
from queue import SimpleQueue
from time import monotonic
from typing import Any

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger

from formation_guidance.core.errors import FormationError, InputError
from formation_guidance.core.files import as_ros_text
from formation_guidance.messages import topics
from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.watching import PaceNews
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.view_feed import BoardFeed, Source
from formation_guidance.runs.replayed import scenario_to_draw
from formation_guidance.view.board import Board
from formation_guidance.view.controls import PaceState
from formation_guidance.view.viewer import Viewer

# In wall seconds.
_LOOK_PERIOD, _PRESS_PERIOD = 0.1, 0.02
_DISCOVERY = 1.5  # for every run in the domain to show itself, before one is chosen
_GONE_AFTER = 1.0  # in which the last messages of a run that has ended may still come


class RemoteClock:
    """The page's `Clock`, through a run's services. Presses queue for the node's own thread."""

    def __init__(self, node: FormationNode) -> None:
        self._node = node
        self._news: PaceNews | None = None
        self._clients: dict[str, Any] = {}
        self._presses: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        node.every(_PRESS_PERIOD, self.send_presses)

    def connect(self, namespace: str) -> None:
        self._node.subscribe(topics.PACE.under(namespace), partial(self._on_news, namespace))

    def state(self) -> PaceState | None:
        return None if (news := self._news) is None else PaceState(news.paused, news.rate)

    def pause(self, paused: bool) -> None:
        self._presses.put(("pause", SetBool.Request(data=paused)))

    def step(self) -> None:
        self._presses.put(("step", Trigger.Request()))

    def set_rate(self, rate: float) -> None:
        parameters = [Parameter("rate", value=rate).to_parameter_msg()]
        self._presses.put(("rate", SetParameters.Request(parameters=parameters)))

    def send_presses(self) -> None:
        """A request to a service that has not been discovered yet would be lost."""
        clients = self._clients
        while not self._presses.empty() and all(c.service_is_ready() for c in clients.values()):
            button, request = self._presses.get()
            clients[button].call_async(request)

    def _on_news(self, namespace: str, message: Any) -> None:
        try:
            news = PaceNews.of(message)
        except BadMessage as fault:
            self._node.warn_once(f"{topics.PACE.name}: dropped a message, since {fault}")
            return
        client = self._node.create_client
        self._clients = self._clients or {
            "pause": client(SetBool, f"{namespace}/{topics.PAUSE_SERVICE}"),
            "step": client(Trigger, f"{namespace}/{topics.STEP_SERVICE}"),
            "rate": client(SetParameters, f"{news.node}/set_parameters"),
        }
        self._news = news


class ViewNode(FormationNode):
    """It only listens, apart from the page's presses, and it ends when the run does."""

    def __init__(self, placement: Placement) -> None:
        super().__init__(f"view_{os.getpid()}", placement)  # a run may have any number
        self._searches = self.parameter("search", False, "Whether to look in every namespace.")
        self._title = self.parameter("title", "", "The page's heading.")
        self._patience = self.parameter("start_timeout", 60.0, "Wall seconds to wait for a run.")
        port = self.parameter("port", 0.0, "The page's port on loopback; 0 for any that is free.")
        self._clock_of_run = RemoteClock(self)
        self._viewer = Viewer(self._clock_of_run, int(port))
        self._source: Source | None = None
        self._feed: BoardFeed | None = None
        self._failure: FormationError | None = None
        self._born = self._seen_at = monotonic()
        self.every(_LOOK_PERIOD, self._look)

    def _look(self) -> None:
        if self.ended:
            return
        if self._source is None:
            self._search()
        elif self.count_publishers(self._source.scenario.name):
            self._seen_at = monotonic()
        else:
            self.ended = monotonic() > self._seen_at + _GONE_AFTER
        self.ended |= self._feed is not None and self._feed.is_whole

    def _search(self) -> None:
        waited, own = monotonic() - self._born, self.get_namespace().rstrip("/")
        names = [name for name, _ in self.get_topic_names_and_types()]
        found = {s.namespace: s for s in Source.among(names) if self._is_published(s)}
        if not self._searches:
            found = {own: found[own]} if own in found else {}
        elif waited < _DISCOVERY:
            return
        where = f"ROS domain {self.context.get_domain_id()}"
        where += "" if self._searches else f", namespace {own or '/'}"
        if len(found) == 1:
            (self._source,), self._seen_at = found.values(), monotonic()
            self.subscribe(self._source.scenario, self._on_scenario)
        elif found:
            listed = ", ".join(sorted(namespace or "/" for namespace in found))
            self._fail(InputError(f"{where} has runs in {listed}; choose one with --namespace"))
        elif waited > self._patience:
            hint = "set ROS_DOMAIN_ID to the run's; `formation run` prints it"
            self._fail(FormationError(f"no run began in {where} in {self._patience:g} s; {hint}"))
        elif self._searches or waited > self._patience / 2:
            self.warn_once(f"waiting up to {self._patience:g} s for a run in {where}")

    def _is_published(self, source: Source) -> bool:
        """Guidance may be up before its player, whose last publisher is that of the clock."""
        clock = f"{source.namespace}/{topics.CLOCK.name}"
        awaited = [source.scenario.name, *[clock] * bool(source.output)]
        return all(map(self.count_publishers, awaited))

    def _on_scenario(self, message: Any) -> None:
        if self._feed is not None or self.ended or (source := self._source) is None:
            return
        try:
            scenario = scenario_to_draw(message.data, (), source.scenario.name)
        except InputError as error:
            self._fail(error)
            return
        board = Board(self._title or f"The run in {source.namespace or '/'}", scenario)
        self._clock_of_run.connect(source.namespace)
        self._feed = BoardFeed(self, source, board)
        self._viewer.show(board)
        self._viewer.open_page()

    def _fail(self, error: FormationError) -> None:
        self._failure, self.ended = error, True

    def close(self, reason: str) -> int:
        if self._feed is not None and (not reason or self._feed.summary):
            self._feed.end()
        self._viewer.close()
        self._clock_of_run.send_presses()
        if self._failure is not None:
            self.get_logger().error(as_ros_text(str(self._failure)))
        return self._failure.exit_status if self._failure else 0


def create(placement: Placement) -> list[FormationNode]:
    return [ViewNode(placement)]
