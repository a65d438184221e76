"""Standard messages that mirror a run for RViz and Foxglove. All are in the chief's Hill frame."""

import colorsys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from transforms3d.quaternions import mat2quat

from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.attitude.in_hill import Turned
from formation_guidance.exchange.decisions import Announcement
from formation_guidance.messages.header import header
from formation_guidance.messages.topics import HILL_FRAME

_SPHERE, _LINE_STRIP, _TEXT = 2, 4, 9
TRAIL_POINTS = 300


class Trail:
    """The flown positions, thinned evenly so that their number stays bounded."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self.states: list[Array] = []
        self._gap = 0.0

    def add(self, time: float, states: Array) -> None:
        if self.times and time < self.times[-1]:
            self.times, self.states, self._gap = [], [], 0.0
        if self.times and time <= self.times[-1] + 0.999 * self._gap:
            return
        self.times.append(time)
        self.states.append(states.copy())
        if len(self.times) > TRAIL_POINTS:
            self.times, self.states = self.times[::2], self.states[::2]
            self._gap = (self.times[-1] - self.times[0]) / len(self.times)


def odometry(types: Any, time: float, name: str, hill: Array, body: Turned | None = None) -> Any:
    """The twist is relative to the Hill frame, in body axes. A point mass has the Hill axes."""
    x, y, z = (hill[3:] @ body.matrix if body else hill[3:]).tolist()
    twist, pose = types.Twist(linear=types.Vector3(x=x, y=y, z=z)), _pose(types, hill[:3].tolist())
    if body:
        x, y, z = body.rate.tolist()
        twist.angular, pose.orientation = types.Vector3(x=x, y=y, z=z), _orientation(types, body)
    return types.Odometry(
        header=header(types, time, HILL_FRAME),
        child_frame_id=craft_frame(name),
        pose=types.PoseWithCovariance(pose=pose),
        twist=types.TwistWithCovariance(twist=twist),
    )


def path(types: Any, time: float, times: Sequence[float], positions: Array) -> Any:
    poses = [
        types.PoseStamped(header=header(types, when, HILL_FRAME), pose=_pose(types, position))
        for when, position in zip(times, positions.tolist(), strict=True)
    ]
    return types.Path(header=header(types, time, HILL_FRAME), poses=poses)


def transforms(
    types: Any, time: float, names: Sequence[str], hill: Array, bodies: Mapping[int, Turned]
) -> Any:
    head = header(types, time, HILL_FRAME)
    return types.TFMessage(
        transforms=[
            types.TransformStamped(
                header=head,
                child_frame_id=craft_frame(name),
                transform=types.Transform(
                    translation=types.Vector3(x=x, y=y, z=z),
                    rotation=_orientation(types, bodies.get(i)),
                ),
            )
            for i, (name, (x, y, z)) in enumerate(zip(names, hill[:, :3].tolist(), strict=True))
        ]
    )


def craft_marks(hill: Array, size: float) -> Array:
    """(N, 2, 4): the position and scale of each craft's ball and label, in a scene of `size` m."""
    marks = np.empty((len(hill), 2, 4))
    marks[..., :3], marks[..., 3] = hill[:, None, :3], (size / 40, size / 30)
    marks[:, 1, 2] += size / 25
    return marks


def craft_markers(types: Any, time: float, names: Sequence[str], marks: Array) -> list[Any]:
    """A ball and a label per craft, from `craft_marks`."""
    markers = []
    for i, (name, (ball, label)) in enumerate(zip(names, marks.tolist(), strict=True)):
        markers.append(_marker(types, time, "craft", i, _SPHERE, ball[3], ball[:3]))
        markers.append(_marker(types, time, "names", i, _TEXT, label[3], label[:3], text=name))
    return markers


def line_markers(types: Any, time: float, kind: str, positions: Array, size: float) -> list[Any]:
    """One line per craft through (T, N, 3) positions. `kind` is "flown" or "planned"."""
    width = size / (400 if kind == "flown" else 1000)
    return [
        _marker(
            types, time, kind, i, _LINE_STRIP, width, [0.0] * 3,
            points=[types.Point(x=x, y=y, z=z) for x, y, z in positions[:, i].tolist()],
        )
        for i in range(1, positions.shape[1] if len(positions) > 1 else 0)
    ]  # fmt: skip


def scene_size(hill: Array, plan: Announcement | None) -> float:
    return float(max(np.abs(hill[:, :3]).max(), np.abs(plan.path).max() if plan else 0.0, 1e-3))


def craft_frame(name: str) -> str:
    return f"{name}/base_link"


def _orientation(types: Any, body: Turned | None) -> Any:
    if body is None:
        return types.Quaternion(w=1.0)
    w, x, y, z = mat2quat(body.matrix).tolist()
    return types.Quaternion(x=x, y=y, z=z, w=w)


def _pose(types: Any, position: Sequence[float]) -> Any:
    x, y, z = position
    return types.Pose(position=types.Point(x=x, y=y, z=z), orientation=types.Quaternion(w=1.0))


def _marker(
    types: Any, time: float, group: str, craft: int, kind: int, scale: float,
    position: Sequence[float], **more: Any,
) -> Any:  # fmt: skip
    red, green, blue = colorsys.hsv_to_rgb((0.58 + 0.382 * craft) % 1, 0.7, 0.95)
    return types.Marker(
        header=header(types, time, HILL_FRAME),
        ns=group,
        id=craft,
        type=kind,
        pose=_pose(types, position),
        scale=types.Vector3(x=scale, y=scale, z=scale),
        color=types.ColorRGBA(r=red, g=green, b=blue, a=1.0),
        **more,
    )
