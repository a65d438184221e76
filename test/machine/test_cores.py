"""Work spread over threads gives what it gives in order."""

import threading

import numpy as np
import pytest
from flying import first_plan

from formation_guidance.core import cores
from formation_guidance.methods.stalls import count_stall, counting_stalls


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(cores, "cores", lambda: 4)


def test_jobs_overlap_and_their_stalls_are_counted():
    together = threading.Barrier(3, timeout=60)

    def job():
        count_stall("MaxIterations")
        return together.wait()

    with counting_stalls() as stalls:
        found = cores.side_by_side(dict.fromkeys("cab", job))
    assert list(found) == list("cab") and sorted(found.values()) == [0, 1, 2] and len(stalls) == 3


def test_the_first_failure_in_order_is_raised():
    with pytest.raises(KeyError):
        cores.side_by_side({0: int, 1: {}.popitem, 2: lambda: 1 / 0})


def test_a_fleet_gets_the_same_burns_on_one_core_as_on_many(monkeypatch):
    on_many = first_plan("optimal_ring_swap").plan.segments
    monkeypatch.setattr(cores, "cores", lambda: 1)
    assert np.array_equal(on_many, first_plan("optimal_ring_swap").plan.segments)
