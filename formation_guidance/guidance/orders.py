"""Keeps track of maneuvers that are ordered while guidance runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from formation_guidance.exchange.decisions import Order
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.misses import Miss


@dataclass(eq=False)
class Ticket:
    """What has become of an order. `outcome` is empty until it is settled."""

    index: int | None = None  # of its maneuver, once that has begun
    outcome: str = ""
    reason: str = ""
    miss: float = math.nan


class OrderBook:
    """The orders that are not yet settled.

    At most one order waits for its plan and one is flown. Only then does it replace another.
    """

    def __init__(self) -> None:
        self._next: Order | None = None
        self._waiting: Ticket | None = None
        self._flying: Ticket | None = None

    def place(self, maneuver: Maneuver | None) -> Ticket:
        """Order a maneuver at the next tick, or with None cancel the latest one."""
        ticket, self._next = Ticket(), Order(maneuver)
        if maneuver is not None:
            self._settle(self._waiting, "preempted", "a later order replaced it")
            self._waiting = ticket
        return ticket

    def withdraw(self, ticket: Ticket) -> None:
        """Ask for a cancel. While another order is unsettled this does nothing, so ask again."""
        if self._next is None and ticket is (self._waiting or self._flying):
            self.place(None)

    def take(self) -> Order | None:
        order, self._next = self._next, None
        return order

    def begun(self, index: int) -> None:
        self._settle(self._flying, "preempted", "a later order replaced it")
        self._flying, self._waiting = self._waiting, None
        if self._flying is not None:
            self._flying.index = index

    def rejected(self, reason: str) -> None:
        self._settle(self._waiting, "rejected", reason)

    def cancelled(self) -> None:
        self._settle(self._waiting or self._flying, "cancelled")

    def arrived(self, measure: Callable[[], list[Miss]], tolerance: float) -> None:
        if self._flying is not None:
            misses = measure()
            self._flying.miss = max((miss.distance for miss in misses), default=0.0)
            reached = all(miss.within(tolerance) for miss in misses)
            self._settle(self._flying, "reached" if reached else "missed")

    def end_all(self, outcome: str, reason: str) -> None:
        self._next = None
        self._settle(self._waiting, outcome, reason)
        self._settle(self._flying, outcome, reason)

    def _settle(self, ticket: Ticket | None, outcome: str, reason: str = "") -> None:
        if ticket is not None:
            ticket.outcome, ticket.reason = outcome, reason
        if ticket is self._waiting:
            self._waiting = None
        if ticket is self._flying:
            self._flying = None
