"""The section on mean relative orbit elements: the e and i vectors, and the drift."""

import numpy as np

from formation_guidance.astro.elements import elements_from_state, is_bound
from formation_guidance.report.charts import (
    MOST_NAMED,
    axis,
    chart,
    colour,
    dots,
    length_unit,
    line,
)
from formation_guidance.report.page import PageSection
from formation_guidance.report.record import Record, spread

_POINTS, _FEWEST_FRAMES = 6_000, 60
_MOST_ECCENTRICITY = 0.05
_LABELS = ("aδa", "aδλ", "aδex", "aδey", "aδix", "aδiy")


def relative_elements(record: Record) -> PageSection | None:
    gravity, frames, count = record.world.gravity, record.frames, len(record.names) - 1
    if gravity is None or not count or not is_bound(frames.states.reshape(-1, 6), gravity.mu):
        return None
    states = frames.states[spread(len(frames.times), max(_POINTS // count, _FEWEST_FRAMES))]
    chief = elements_from_state(states[:, 0], gravity.mu)
    if chief[:, 1].max() > _MOST_ECCENTRICITY:
        return None
    roe = record.world.to_roe(states[:, :1], states[:, 1:]).round(6)  # below that is noise
    tints = [colour(k + 1) for k in range(count)]
    goals = {
        (record.names.index(name), target.roe): None
        for leg in record.legs
        for name, target in leg.maneuver.targets.items()
        if target.roe is not None
    }
    figures = []
    for pair in ([2, 3], [4, 5], [1, 0]):
        unit = length_unit(np.abs(roe[..., pair]).max())
        paths = unit.of(roe[..., pair])
        traces = [
            line(name, list(paths[:, k].T), tints[k], showlegend=False)
            for k, name in enumerate(record.names[1:])
        ]
        size = 9 if count < MOST_NAMED else 5
        traces.append(dots("start", list(paths[0].T), tints, size, "circle-open"))
        traces.append(dots("end", list(paths[-1].T), tints, size))
        if goals:
            places = unit.of([wanted for _, wanted in goals])[:, pair]
            owners = [colour(craft) for craft, _ in goals]
            traces.append(dots("target", list(places.T), owners, 1.8 * size, "square-open"))
        x, y = (axis(f"{_LABELS[k]} ({unit.name})") for k in pair)
        if pair != [1, 0]:
            x["rangemode"], y["rangemode"], y["scaleanchor"] = "tozero", "tozero", "x"
        figures.append(chart(traces, x, y, 360))
    return PageSection(
        "Relative orbit elements",
        "Mean elements: the eccentricity vector, the inclination vector, and the semi-major axis "
        "against the mean longitude. Parallel e and i vectors that are longer than aδa keep a "
        "deputy clear of the chief as it drifts along-track.",
        figures,
    )
