"""Poses that were taken evenly, but stamped as they arrived: late, and then several at once."""

import numpy as np
from scipy.ndimage import grey_opening

from formation_guidance.core.arrays import Array, Indices

_BUNCHED = 0.25  # of the mean gap; a shorter one lies within a bunch
_LEAST_SHARE = 0.02  # of all gaps; fewer short ones are strays, unless they come in a row
_FEWEST = 20  # poses
_WINDOW = 4  # times the longest bunch: the span within which some pose came on time


def bunched_count(times: Array, poses: Array) -> int:
    """How many poses came on the heels of another, or 0 if only a few strays did.

    `times` do not decrease. A message that was merely sent twice does not count.
    """
    gaps = np.diff(times)[np.diff(poses, axis=0).any(axis=1)]
    if len(gaps) < _FEWEST:
        return 0
    short = gaps < _BUNCHED * _mean_gap(gaps)
    in_a_row = (short[1:] & short[:-1]).any()
    return int(short.sum()) if in_a_row or short.mean() >= _LEAST_SHARE else 0


def evenly_taken(times: Array) -> Array:
    """When each pose was taken, apart from the least delay.

    Against an even clock, a stall makes a spike of lateness, and a lost frame a step that stays. A
    morphological opening removes the spikes and keeps the steps.
    """
    since, count = times - times[0], np.arange(len(times))
    period = _mean_gap(gaps := np.diff(since))
    # The last pose of a bunch has waited the least.
    lasts = np.flatnonzero(np.append(gaps >= _BUNCHED * period, True))
    longest = int(np.diff(lasts, prepend=-1).max())
    window = min(max(_FEWEST, _WINDOW * longest), len(times) // 2) | 1
    period = _period(since, lasts, 1 + min(_FEWEST, len(lasts) // 5)) or period
    for _ in range(3):  # the first guess counts lost frames, and the slope between steps does not
        taken = grey_opening(since - count * period, window, mode="mirror") + count * period
        period = _period(since, lasts[(since - taken)[lasts] < _BUNCHED * period], 1) or period
    return times[0] + taken


def _period(times: Array, chosen: Indices, lag: int) -> float:
    """From pairs of the chosen poses, less those with a lost frame between them; or else 0."""
    first, second = chosen[:-lag], chosen[lag:]
    if not len(first):
        return 0.0
    spans, frames = times[second] - times[first], second - first
    usual = float(np.median(spans / frames))
    whole = np.abs(spans - frames * usual) < usual / 2
    return float(spans[whole].sum() / frames[whole].sum()) if whole.any() else usual


def roughness(times: Array, positions: Array) -> float:
    """The RMS distance, in metres, of each position from the chord between its neighbours."""
    span = times[2:] - times[:-2]
    along = np.divide(times[1:-1] - times[:-2], span, out=np.full_like(span, 0.5), where=span > 0)
    off = positions[1:-1] - positions[:-2] - along[:, None] * (positions[2:] - positions[:-2])
    # Each end brings its own noise, so this scale makes white noise count alike on any times.
    scale = 1 + along**2 + (1 - along) ** 2
    return float(np.sqrt(((off**2).sum(axis=1) / scale).mean()))


def _mean_gap(gaps: Array) -> float:
    """Without the longest few, which may be outages."""
    return float(np.sort(gaps)[: len(gaps) - len(gaps) // 200].mean())
