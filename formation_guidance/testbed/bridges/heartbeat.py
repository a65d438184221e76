"""When PX4 may be sent the offboard heartbeat.

PX4's offboard-loss failsafe lasts only while the heartbeat is missing, and leaves the selected mode
as it was (`checkModeFallback` in its failsafe.cpp). A heartbeat that came back would therefore put
an armed robot in offboard mode again, with nobody having asked.
"""

from formation_guidance.testbed.bridges.px4 import ARMED, OFFBOARD, STATUS_TIMEOUT, VehicleStatus

ZEROS_BEFORE_SILENCE = 0.5  # seconds for which the heartbeat outlasts the pilot, beside zeros
_LONGEST_GAP = 0.9  # seconds between beats; PX4's COM_OF_LOSS_T is 1 s by default


class Heartbeat:
    """Once it has stopped under an armed robot, it is held off until the operator disarms the
    robot or selects another mode. Times are seconds on a steady clock."""

    def __init__(self) -> None:
        self.status: VehicleStatus | None = None
        self._held = ""  # why
        self._sent: float | None = None

    @property
    def obstacle(self) -> str:
        remedy = "disarm PX4 or select another mode, and then select offboard again"
        return self._held and f"the heartbeat is held off, since {self._held}; {remedy}"

    def hear(self, status: VehicleStatus) -> None:
        before, self.status = self.status, status
        if status.arming_state != ARMED or (before and status.selected != before.selected):
            self._held, self._sent = "", None
        elif before and before.is_ours and not (status.is_ours and status.since == before.since):
            self._hold("PX4 left offboard mode by itself")
        if status.arming_state == ARMED and status.selected == OFFBOARD != status.nav_state:
            self._hold("PX4 is in a failsafe")

    def take_beat_due(self, now: float, pilot_overdue: float) -> bool:
        """Whether to send a beat now. A yes counts as its sending."""
        if (status := self.status) is None:
            return False  # PX4 may be in the failsafe that an earlier bridge left it in
        unheard = now > status.heard + STATUS_TIMEOUT
        if status.is_ours:
            if unheard:
                self._hold("PX4's status stopped")
            elif pilot_overdue >= ZEROS_BEFORE_SILENCE:
                self._hold("the pilot fell silent")
            elif self._sent is not None and now > self._sent + _LONGEST_GAP:
                self._hold("this bridge was held up")
        if self._held or unheard:
            return False
        self._sent = now
        return True

    def _hold(self, reason: str) -> None:
        self._held = self._held or reason
