"""The section that shows when the chief is in the Earth's shadow."""

import numpy as np

from formation_guidance.astro.elements import bound_mask, elements_from_state, state_from_elements
from formation_guidance.core.arrays import Array
from formation_guidance.dynamics.shadow import shadow_clearance
from formation_guidance.report.charts import INK, axis, line, quantity
from formation_guidance.report.histories import against_time
from formation_guidance.report.page import PageSection
from formation_guidance.report.record import Record

_SAMPLE_STEP, _MOST_SAMPLES = 10.0, 200_000


def eclipses(record: Record) -> PageSection | None:
    """The Sun's place needs an epoch, and the shadow an orbit about the Earth."""
    scenario, frames = record.scenario, record.frames
    if scenario is None or scenario.epoch is None or record.world.gravity is None:
        return None
    orbiting = bound_mask(frames.states[:, 0], record.world.gravity.mu)
    if not scenario.environment.is_earth or orbiting.sum() < 2:
        return None
    known = frames.times[orbiting]
    spans = _shadowed(record, known, frames.states[orbiting, 0])
    lengths, caption = spans[:, 1] - spans[:, 0], "The chief is in full sunlight throughout."
    if len(spans):
        caption = (
            f"The chief is in the Earth's shadow, penumbra included, {len(spans)} "
            f"time{'s' * (len(spans) > 1)}: for {lengths.sum() / np.ptp(known):.0%} of the run, "
            f"and at most {quantity(lengths.max() / 60, 'min', 3)} at a time."
        )
    times = np.concatenate((known[:1], spans.repeat(2), known[-1:]))
    shaded = np.concatenate(([0], np.tile([0, 1, 1, 0], len(spans)), [0])).astype(np.float32)
    trace = line("in shadow", (times, shaded), INK, 0.8, fill="tozeroy", showlegend=False)
    y = axis("", tickvals=[0, 1], ticktext=["sunlit", "eclipse"], range=[-0.05, 1.05])
    return PageSection("Eclipses", caption, [against_time(record, [trace], y)], half=True)


def _shadowed(record: Record, known: Array, chief: Array) -> Array:
    """Rows of entry and exit times. Frames may be far apart, so Kepler's motion fills in."""
    mu, count = record.world.body.mu, min(2 + int(np.ptp(known) / _SAMPLE_STEP), _MOST_SAMPLES)
    times = np.linspace(known[0], known[-1], count)
    nearest = np.interp(times, known, np.arange(len(known))).round().astype(int)
    elements = elements_from_state(chief, mu)[nearest]
    elements[:, 5] += np.sqrt(mu / elements[:, 0] ** 3) * (times - known[nearest])
    positions = state_from_elements(elements, mu)[:, :3]
    clearance = shadow_clearance(positions, record.world.sun(times)[:, :3])
    dark = clearance < 0
    k = np.flatnonzero(dark[1:] != dark[:-1])
    edges = times[k] + (times[1] - times[0]) * clearance[k] / (clearance[k] - clearance[k + 1])
    return np.concatenate((times[:1][dark[:1]], edges, times[-1:][dark[-1:]])).reshape(-1, 2)
