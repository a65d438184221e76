"""/tf, odometry and markers of the truth, so that a bag shows in a viewer by itself."""

from collections.abc import Callable
from typing import Any

import numpy as np

from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.worlds import true_world
from formation_guidance.bags.templates import Template, template_of
from formation_guidance.bags.types import TYPES
from formation_guidance.bags.writer import BagWriter
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.attitude.in_hill import Turned, bodies_in_hill
from formation_guidance.exchange.decisions import Announcement
from formation_guidance.messages import topics, viewers
from formation_guidance.messages.topics import Topic
from formation_guidance.scenario.model import Scenario

# Viewer topics are thinned to about this many frames a run; the loop's own topics are complete.
_FRAMES = 400
_FRAMES_PER_TRAIL = 40


class ViewerFrames:
    """`due` is the time of the next frame."""

    def __init__(self, writer: BagWriter, scenario: Scenario) -> None:
        self._writer, self._names = writer, scenario.names
        self._world = true_world(scenario)
        self._period = longest_duration(scenario) / _FRAMES
        self._trail = viewers.Trail()
        self._plan: Announcement | None = None
        self._templates: dict[Topic, Template] = {}
        self.due, self._count = 0.0, 0

    def draw(
        self, time: float, states: Array, plan: Announcement | None = None, last: bool = False,
        attitudes: Array | None = None,
    ) -> None:  # fmt: skip
        self._plan = plan or self._plan
        if time < self.due and not last:
            return
        hill = self._world.to_hill(states[0], states)
        self._trail.add(time, hill[:, :3])
        self._draw_markers(time, hill, with_lines=last or self._count % _FRAMES_PER_TRAIL == 0)
        bodies = bodies_in_hill(self._world, states[0], attitudes)
        self._write(
            topics.TF, time, hill,
            lambda t, rows: viewers.transforms(TYPES, t, self._names, rows, bodies), not bodies,
        )  # fmt: skip
        for i in range(0 not in bodies, len(hill)):  # a chief that cannot turn has none to show
            self._draw_odometry(time, self._names[i], hill[i], bodies.get(i))
        self.due, self._count = time + self._period, self._count + 1

    def _draw_markers(self, time: float, hill: Array, with_lines: bool) -> None:
        size, lines = viewers.scene_size(hill, self._plan), []
        if with_lines:
            lines = viewers.line_markers(TYPES, time, "flown", np.array(self._trail.states), size)
            if self._plan is not None:
                lines += viewers.line_markers(TYPES, time, "planned", self._plan.path, size)

        def build(when: float, marks: Array) -> Any:
            craft = viewers.craft_markers(TYPES, when, self._names, marks)
            return TYPES.MarkerArray(markers=craft + lines)

        self._write(topics.MARKERS, time, viewers.craft_marks(hill, size), build, not lines)

    def _draw_odometry(self, time: float, name: str, hill: Array, body: Turned | None) -> None:
        self._write(
            topics.ODOMETRY.of(name), time, hill,
            lambda when, row: viewers.odometry(TYPES, when, name, row, body), body is None,
        )  # fmt: skip

    def _write(
        self, topic: Topic, time: float, numbers: Array, build: Callable[[float, Array], Any],
        plain: bool,
    ) -> None:  # fmt: skip
        """A topic's `plain` messages differ only in their time and numbers, so a template does."""
        if not plain:
            self._writer.write(topic, time, build(time, numbers))
            return
        if topic not in self._templates:
            self._templates[topic] = template_of(topic, build, numbers.shape)
        self._writer.write_serialised(topic, time, self._templates[topic].filled(time, numbers))
