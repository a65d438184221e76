"""Message classes and CDR serialisation from `rosbags`, in the form that encoders expect."""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from formation_guidance.core.arrays import Array
from formation_guidance.messages.poses import MOCAP4R2_PACKAGES
from formation_guidance.messages.topics import MESSAGES, PACKAGE
from formation_guidance.scenario.shipped import config_folder

_ZEROS = {"string": "", "bool": False, "float32": 0.0, "float64": 0.0}
# The fields of mocap4r2's messages, as it has had them since 2023.
_MOCAP4R2 = {
    "RigidBodies": ("std_msgs/Header header", "uint32 frame_number", "RigidBody[] rigidbodies"),
    "RigidBody": ("string rigid_body_name", "Marker[] markers", "geometry_msgs/Pose pose"),
    "Marker": (
        "int8 id_type", "int32 marker_index", "string marker_name",
        "geometry_msgs/Point translation",
    ),
}  # fmt: skip


@cache
def typestore() -> Any:
    """The standard messages of ROS 2, mocap4r2's, and ours from their .msg files."""
    store = get_typestore(Stores.ROS2_JAZZY)
    found: dict[str, Any] = {}
    for path in sorted((config_folder().parent / "msg/msg").glob("*.msg")):
        found |= get_types_from_msg(path.read_text(encoding="utf-8"), f"{PACKAGE}/msg/{path.stem}")
    for package, (name, fields) in product(MOCAP4R2_PACKAGES, _MOCAP4R2.items()):
        found |= get_types_from_msg("\n".join(fields), f"{package}/msg/{name}")
    store.register(found)
    return store


@cache
def type_hash(type_name: str) -> str:
    return typestore().hash_rihs01(type_name)


def deserialised(data: bytes, type_name: str) -> Any:
    """Unlike `rosbags`' own call, this allows the spare bytes that rclpy leaves at the end."""
    store = typestore()
    kind = store.get_msgdef(type_name)
    read = {b"\0\1": kind.deserialize_cdr_le, b"\0\0": kind.deserialize_cdr_be}[data[:2]]
    message, end = read(data[4:], 0, kind.cls, store)
    if end > len(data) - 4:
        raise ValueError("the message is cut short")
    return message


class _BagTypes:
    def __getattr__(self, name: str) -> Callable[..., Any]:
        found = _constructor(f"{MESSAGES[name]}/msg/{name}")
        setattr(self, name, found)
        return found

    @staticmethod
    def floats(values: Array) -> Array:
        return np.ascontiguousarray(values, dtype=float)


TYPES = _BagTypes()


@cache
def _constructor(type_name: str) -> Callable[..., Any]:
    """Like rclpy's: fields that are left out are zero or empty."""
    defaults = {name: _empty(*kind) for name, kind in typestore().fielddefs[type_name][1]}
    return partial(typestore().types[type_name], **defaults)


def _empty(node: Any, detail: Any) -> Any:
    if node == Nodetype.BASE:
        return _ZEROS.get(detail[0], 0)
    if node == Nodetype.NAME:
        return _constructor(detail)()
    (inner, element), length = detail
    length = length if node == Nodetype.ARRAY else 0
    if inner == Nodetype.BASE and element[0] != "string":
        return np.zeros(length, dtype=element[0])
    return [_empty(inner, element) for _ in range(length)]
