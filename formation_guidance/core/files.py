"""Writing files whole, and carrying their names."""

from pathlib import Path
from typing import Any

# Python holds a name's undecodable bytes as surrogates. Private-use characters stand in for them.
_SUBSTITUTES = {0xDC00 + byte: 0xEF00 + byte for byte in range(0x80, 0x100)}


def write_whole(path: Path, text: str) -> None:
    """Replace a file so that a crash or a full disk never leaves half of it."""
    draft = path.with_name(path.name + ".part")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def as_ros_text(value: Any) -> Any:
    """A text, or each in a list, as valid UTF-8. ROS takes no other, and a file name may be any."""
    return _translated(value, _SUBSTITUTES)


def from_ros_text(value: Any) -> Any:
    return _translated(value, {substitute: byte for byte, substitute in _SUBSTITUTES.items()})


def _translated(value: Any, table: dict[int, int]) -> Any:
    if isinstance(value, list):
        return [_translated(item, table) for item in value]
    return value.translate(table) if isinstance(value, str) else value
