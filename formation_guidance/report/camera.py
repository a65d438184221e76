"""Where to stand so that a formation is seen open, and fills its picture."""

from typing import Any

import numpy as np

from formation_guidance.core.arrays import Array

_ELEVATION = np.radians(24)
_AZIMUTHS = np.radians([-68, -112, -25, -155, 68, 112])  # from x; the first are the most usual
_GOOD_ENOUGH = 0.75  # of the most open view
_MARGIN = 50  # pixels, for labels above and below the box


def view(
    points: Array, sides: Array, room: tuple[int, int], height: int | None = None
) -> tuple[dict[str, Any], int]:
    """A scene's camera and shape, and its height, for points (K, 3) in a box with these sides.

    The box is fitted into `room`, a width and a height in pixels. With no `height`, the scene is
    as high as that needs.
    """
    scatter = np.cov(points.T) if len(points) > 1 else np.eye(3)
    scatter = scatter + np.eye(3) * 1e-4 * np.trace(scatter)
    screens = [_screen(azimuth) for azimuth in _AZIMUTHS]
    areas = np.sqrt(np.abs([np.linalg.det(s @ scatter @ s.T) for s in screens]))
    screen = screens[int(np.argmax(areas >= _GOOD_ENOUGH * areas.max()))]
    size = np.abs(screen) @ sides
    pixels = min(np.array(room) / size)
    height = height or round(pixels * size[1]) + 2 * _MARGIN
    shape = sides * pixels * 2 / height  # the view is 2 units high
    eye = dict(zip("xyz", (3 * np.cross(*screen)).tolist(), strict=True))
    scene = {
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", shape.tolist(), strict=True)),
        # Without perspective, equal lengths look equal all over the picture.
        "camera": {"eye": eye, "center": {"z": -0.08}, "projection": {"type": "orthographic"}},
    }
    return scene, height


def _screen(azimuth: float) -> Array:
    """The directions that point right and up in the picture."""
    cos, sin, lean = np.cos(azimuth), np.sin(azimuth), np.sin(_ELEVATION)
    return np.array([[-sin, cos, 0.0], [-lean * cos, -lean * sin, np.cos(_ELEVATION)]])
