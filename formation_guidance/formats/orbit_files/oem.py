"""One segment of an Orbit Ephemeris Message."""

from formation_guidance.formats.orbit_files.block import Block
from formation_guidance.formats.orbit_files.ephemeris import Ephemeris, Row
from formation_guidance.formats.orbit_files.frames import ReferenceFrame


class OemSegment(Ephemeris):
    def __init__(self, block: Block) -> None:
        self.place, self.identity, self._block = block.place, block.identity(), block

    def read_rows(self) -> tuple[str, list[Row]]:
        return self._block.checked_system(), self._block.rows

    def frame(self, epoch: int) -> ReferenceFrame:
        return self._block.frame(epoch, epoch)

    def span(self) -> tuple[int, int]:
        block, system = self._block, self._block.checked_system()
        start, stop = (
            block.time(f"USEABLE_{key}" if f"USEABLE_{key}" in block else key, system)
            for key in ("START_TIME", "STOP_TIME")
        )
        return self.span_within(start, stop)
