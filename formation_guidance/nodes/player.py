"""The player node: a bag's messages onto live topics, with /clock."""

import math
import re
from collections.abc import Iterator
from importlib import import_module
from time import monotonic
from typing import Any

from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException

from formation_guidance.bags.playlist import Item, MappedPlaylist, Outlet, Playlist
from formation_guidance.bags.reader import open_bag, shown
from formation_guidance.bags.sources import parse_mapping
from formation_guidance.core.errors import InputError
from formation_guidance.core.files import as_ros_text
from formation_guidance.messages import topics
from formation_guidance.messages.header import stamp, time_of
from formation_guidance.nodes.base import FormationNode, Placement, qos_of
from formation_guidance.nodes.run_control import RunControl
from formation_guidance.nodes.types import TYPES
from formation_guidance.runs.replayed import scenario_for, states_for

# In wall seconds.
_PERIOD = 0.01
_DISCOVERY = 1.0  # for those that already listen to find the new publishers
_RESEND_AFTER, _GIVE_UP_AFTER = 1.0, 60.0
_MOST_AT_ONCE = 200  # messages, so that signals are heard at any rate


class PlayerNode(FormationNode):
    """With `guidance` set, the clock waits at each set of states until that has been answered."""

    def __init__(self, placement: Placement) -> None:
        super().__init__("player", placement)
        self._playlist = self._read_playlist()
        self._pace = RunControl(self, rate=1.0).pace
        self._skip = self.parameter("start", 0.0, "Seconds of the bag to skip.")
        self._loop = self.parameter("loop", False, "Whether to start again at the end.")
        prefix = self.parameter("guidance", "", "The `output` of a guidance node to wait for.")
        if not self._pace.rate:
            raise InputError("the rate must be positive")
        if not 0 <= self._skip <= self._playlist.length:
            raise InputError(f"the start must lie between 0 and {self._playlist.length:g} s")
        if self._playlist.start < 0 or self._playlist.start + self._playlist.length >= 2**31:
            raise InputError("the bag's times do not fit a ROS stamp; it is probably damaged")
        outlets = self._playlist.outlets.values()
        self._outputs = {o: found for o in outlets if (found := self._publisher_for(o)) is not None}
        if not self._outputs:
            bag = self._playlist.bag
            raise InputError(
                f"{bag.path} has nothing to publish in a type that is installed here; with "
                f"--scenario and --map, its poses are played as states. It holds:\n{bag.listing()}"
            )
        has_clock = any(outlet.name == topics.CLOCK.name for outlet in self._outputs)
        self._clock_out = None if has_clock else self.publisher(topics.CLOCK)
        self._stamps: dict[Outlet, Item | None] = {}
        if prefix:
            self._stamps = {
                outlet: None
                for outlet in self._outputs
                if outlet.type == topics.STATE.type_name and not outlet.name.startswith("/")
            }
            self.subscribe(topics.STATUS.under(prefix), self._on_status)
            self.subscribe(topics.BUSY.under(prefix), self._on_busy)
        self._awaited: float | None = None
        self._heard = self._sent = self._moved = monotonic()
        self._not_before = monotonic() + _DISCOVERY
        self._failure, self._noted = "", 0
        self._rewind()
        self.every(_PERIOD, self._play)
        self.get_logger().info(
            f"playing {len(self._outputs)} topics for {self._playlist.length - self._skip:g} s of "
            f"bag time at {self._pace.rate:g} times real time, in ROS domain "
            f"{self.context.get_domain_id()}"
        )

    def _read_playlist(self) -> Playlist:
        path = self.parameter("bag", "", "A bag, one of its files, or a run's output folder.")
        under = self.parameter(
            "commands_under", topics.RECORDED, "The namespace of recorded commands; / for none."
        ).strip("/")
        assignments = self.parameter("map", [""], "Play only states, each from name=/topic.")
        source = self.parameter("scenario", "", "The scenario for `map`; by default the bag's.")
        overrides = self.parameter("overrides", [""], "Changes to it, each as key.path=value.")
        if not path:
            raise InputError("parameter bag: give one, as in --ros-args -p bag:=runs/demo")
        if under and not re.fullmatch(r"[A-Za-z]\w*(/[A-Za-z]\w*)*", under, re.ASCII):
            raise InputError(f"the namespace {under!r} must be letters, digits and underscores")
        mapping, bag = parse_mapping(assignments), open_bag(path)
        if mapping:
            scenario = scenario_for(bag, source, overrides)
            return MappedPlaylist(bag, scenario.names, states_for(bag, scenario, mapping))
        where = f"go under {under}/" if under else "go onto their live topics"
        self.get_logger().info(f"recorded commands, and all else but observations, {where}")
        return Playlist(bag, under)

    def _publisher_for(self, outlet: Outlet) -> Any:
        package, _, message = outlet.type.split("/")
        # /tf_static is latched, and may hold one message from each of many publishers.
        depth = 1 if outlet.latched and outlet.type != topics.TF.type_name else 1000
        try:
            kind = getattr(import_module(f"{package}.msg"), message)
            qos = qos_of(topics.Topic(outlet.name, message, outlet.latched, depth))
            return self.create_publisher(kind, outlet.name, qos)
        except (ImportError, AttributeError):
            fault = f"{outlet.type} is not installed"
        except (InvalidTopicNameException, ValueError):
            fault = "ROS does not accept its name"
        self._playlist.bag.note(f"{shown(outlet.name)}: not published, since {fault}")
        return None

    def _rewind(self) -> None:
        self._time = self._playlist.start + self._skip
        self._items = self._from(self._time)
        self._next = next(self._items, None)
        self._stamps = dict.fromkeys(self._stamps)
        self._announced = math.nan
        if self._next is None:
            raise InputError("there is nothing to play after that start")

    def _from(self, start: float) -> Iterator[Item]:
        """Of what is skipped, the latched messages still hold."""
        for item in self._playlist.items():
            if item.outlet in self._outputs and (item.time >= start or item.outlet.latched):
                yield item

    def _play(self) -> None:
        now = monotonic()
        due, self._moved = self._due(now - self._moved), now
        for note in self._playlist.bag.notes[self._noted :]:
            self.get_logger().warning(as_ros_text(note))
            self._noted += 1
        if self.ended or now < self._not_before:
            return
        if self._awaited is not None:
            self._wait(now)
            return
        for _ in range(_MOST_AT_ONCE):
            if (item := self._next) is None:
                self.ended = not self._loop
                if self._loop:
                    self._rewind()
                return
            self._tell_time(min(item.time, due))
            if item.time > self._time:
                return
            self._outputs[item.outlet].publish(item.data)
            self._next = next(self._items, None)
            if self._completes_states(item):
                self._awaited, self._heard, self._sent = item.stamp, now, now
                return

    def _due(self, passed: float) -> float:
        """The bag's time to play up to. While paused, a step goes to that of the next message."""
        pace = self._pace
        if pace.paused:
            self._heard += passed  # no time-out runs
            stepping = not pace.wait(self._time, self._time)
            return self._next.time if stepping and self._next else self._time
        # After a hold-up the bag goes on from where it was, rather than in a rush.
        return self._time + min(passed, 0.25) * pace.rate if pace.rate else math.inf

    def _tell_time(self, time: float) -> None:
        self._time = max(self._time, time)
        self._pace.moved(self._time)
        if self._clock_out is not None and self._time != self._announced:
            self._announced = self._time
            self._clock_out.publish(TYPES.Clock(clock=stamp(TYPES, self._time)))

    def _completes_states(self, item: Item) -> bool:
        if item.outlet not in self._stamps:
            return False
        self._stamps[item.outlet] = item
        return all(last and last.stamp == item.stamp for last in self._stamps.values())

    def _wait(self, now: float) -> None:
        """Send the states again, in case guidance was not yet there to hear them."""
        if now > self._heard + _GIVE_UP_AFTER:
            self._failure = f"no answer from the guidance node for {_GIVE_UP_AFTER:g} s"
            self.ended = True
        elif now > self._sent + _RESEND_AFTER:
            self._sent = now
            for item in filter(None, self._stamps.values()):
                self._outputs[item.outlet].publish(item.data)

    def _on_status(self, status: Any) -> None:
        if time_of(status) == self._awaited:
            self._awaited = None
            self._play()

    def _on_busy(self, _: Any) -> None:
        self._heard = monotonic()

    def close(self, reason: str) -> int:
        deadline = monotonic() + 2.0
        for publisher in self._outputs.values():
            publisher.wait_for_all_acked(Duration(seconds=max(deadline - monotonic(), 0.0)))
        if self._failure:
            self.get_logger().error(as_ros_text(self._failure))
        else:
            self.get_logger().info(f"{reason or 'the bag has ended'} at t = {self._time:.9g} s")
        return int(bool(self._failure))


def create(placement: Placement) -> list[FormationNode]:
    return [PlayerNode(placement)]
