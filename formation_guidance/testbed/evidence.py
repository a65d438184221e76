"""How well each of many accelerations would explain the motion that a model does not.

This is the generalised likelihood ratio test for a change at an unknown time (Willsky and Jones,
1976), over a window of poses, with a Gaussian prior on each change's size.

Every array here has two channels: the place, as a complex number, and the yaw. Time is cut into J
spans, in each of which an acceleration is constant.
"""

from typing import NamedTuple

import numpy as np

from formation_guidance.core.arrays import Array

_DIMENSIONS = np.array([2.0, 1.0])  # of each channel


class Scores(NamedTuple):
    """For each of H changes, at the onset that suits it best."""

    odds: Array  # (H,): the log of its likelihood over that of no change
    fits: Array  # (H,): the chi-square that it takes away
    onsets: Array  # (H,): the span in which it begins
    sizes: Array  # (H, 2): by least squares, as multiples of its signature
    weights: Array  # (H, 2): the inverse variances of those


class Evidence:
    """`poses` and their `variances` are (2, N), at N `times`. The model's acceleration is
    `expected` (2, J) between the J + 1 `edges`, and its error has the `covariance` (2, J, J).

    Only second differences are used, so the first pose and rate need not be known.
    """

    def __init__(
        self,
        times: Array,
        poses: Array,
        variances: Array,
        edges: Array,
        expected: Array,
        covariance: Array,
    ) -> None:
        slopes = np.diff(np.eye(len(times)), axis=0) / np.diff(times)[:, None]
        bends = slopes[1:] - slopes[:-1]
        ramps = np.maximum(times[:, None] - edges, 0.0) ** 2 / 2
        response = bends @ (ramps[:, :-1] - ramps[:, 1:])  # to a unit acceleration in each span
        errors = (bends * variances[:, None]) @ bends.T + response @ covariance @ response.T
        terms = np.empty((2, len(bends), len(edges)), complex)
        terms[..., :-1], terms[..., -1] = response, poses @ bends.T - expected @ response.T
        products = terms.conj().swapaxes(1, 2) @ np.linalg.solve(errors, terms)
        self._gram, self._projection = products[:, :-1, :-1], products[:, :-1, -1]
        self.chi_square, self.freedom = float(products[:, -1, -1].real.sum()), 3 * len(bends)

    def of_changes(self, signatures: Array, means: Array, sigmas: Array) -> Scores:
        """Accelerations (H, 2, J) that begin in any span, and last. The size of each is expected
        to be `means`, give or take `sigmas`, both (H, 2)."""
        upper = np.triu(self._gram) + np.triu(self._gram, 1)
        coupled = (signatures.swapaxes(0, 1) @ upper.swapaxes(1, 2)).swapaxes(0, 1)
        both = signatures.conj() * np.array(np.broadcast_arrays(self._projection, coupled))
        matches, weights = both[..., ::-1].cumsum(axis=-1)[..., ::-1]  # from each onset on
        return _best(matches, weights.real, means[..., None], sigmas[..., None])

    def of_kick(self, sigmas: Array) -> Scores:
        """The likeliest acceleration that lasts for one span, and is about a row of `sigmas`."""
        weights = self._gram.diagonal(axis1=1, axis2=2).real
        ones = np.ones((len(sigmas), 1, 1))
        scores = _best(ones * self._projection, ones * weights, np.zeros(1), sigmas[..., None])
        return Scores(*(column[[scores.odds.argmax()]] for column in scores))

    def size_of(self, signature: Array) -> tuple[Array, Array]:
        """As `Scores.sizes` and `weights`, for a signature (2, J) that lasts throughout."""
        weights = (signature.conj() * (self._gram @ signature[..., None])[..., 0]).sum(axis=-1)
        weights = np.maximum(weights.real, 1e-12)
        return self.match(signature, np.zeros_like(signature)) / weights, weights

    def match(self, signature: Array, explained: Array) -> Array:
        """(2,): how much of a signature (2, J) is left, once an acceleration is `explained`.

        Times the variance that `covariance` gives that signature, this is its most likely size.
        """
        left = self._projection - (self._gram @ explained[..., None])[..., 0]
        return (signature.conj() * left).sum(axis=-1)


def _best(matches: Array, weights: Array, means: Array, sigmas: Array) -> Scores:
    weights = np.maximum(weights, 1e-12)
    spread = 1 + sigmas**2 * weights
    fits = means * (2 * matches.real - means * weights)
    fits = (fits + sigmas**2 * np.abs(matches - means * weights) ** 2 / spread).sum(axis=1)
    odds = (fits - _DIMENSIONS @ np.log(spread)) / 2
    each, onsets = np.arange(len(odds)), odds.argmax(axis=1)
    matches, weights = matches[each, :, onsets], weights[each, :, onsets]
    return Scores(odds[each, onsets], fits[each, onsets], onsets, matches / weights, weights)
