"""Thruster allocation, for craft in space and robots on a table alike."""

from itertools import combinations

import numpy as np

from formation_guidance.core.arrays import Array


class Allocation:
    """The duties in [0, 1] that give a wrench with the least gas.

    At an optimum of that linear programme, as many valves are part open as the wrenches have
    dimensions, and their duals shut or open each of the rest. Every such basis is worked out once.
    The duties of basis b are `gains[b] @ demand + offsets[b]`, and any basis whose duties lie in
    [0, 1] is optimal.
    """

    def __init__(self, wrenches: Array, gas: Array, demands: Array) -> None:
        """`wrenches` (R, K) and `gas` (K,) are those of each open valve. A demand has three
        components, and the columns of `demands` (R, 3) are the wrenches that they stand for."""
        count, rank = len(gas), int(np.linalg.matrix_rank(wrenches, 1e-7 * gas.max()))
        if rank < len(wrenches):  # what the valves cannot give at all is left out
            span = np.linalg.svd(wrenches)[0][:, :rank].T
            wrenches, demands = span @ wrenches, span @ demands
        gas = gas * (1 + 1e-7 * np.sqrt(np.arange(2, count + 2)))  # no ties
        bases = np.array(list(combinations(range(count), rank)), dtype=int)
        squares = wrenches[:, bases].swapaxes(0, 1)
        regular = np.linalg.cond(squares) < 1e7 if rank else np.ones(1, dtype=bool)
        bases, squares = bases[regular], squares[regular]
        each = np.arange(len(bases))[:, None]
        inverses = np.zeros((len(bases), count, rank))
        inverses[each, bases] = np.linalg.inv(squares)
        full = (gas @ inverses @ wrenches > gas).astype(float)
        full[each, bases] = 0.0
        self.gains: Array = inverses @ demands
        self.offsets: Array = full - (inverses @ wrenches @ full[..., None])[..., 0]

    def duties(self, demand: Array) -> Array:
        """For a demand that the valves can meet. It takes the same time whatever is asked."""
        candidates = self.gains @ demand + self.offsets
        best = np.abs(candidates - 0.5).max(axis=1).argmin()
        return np.clip(candidates[best], 0.0, 1.0)
