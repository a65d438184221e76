"""A file's lines, one at a time, so that a large file of the wrong kind is refused early."""

import re
from collections.abc import Iterator

from formation_guidance.formats.orbit_files.orbit import Place

MAX_IDLE = 50_000  # blank lines, remarks or XML elements in a row

Line = tuple[Place, str]


def numbered_lines(
    text: str, source: str, remarks: tuple[str, ...] = ("#",), table: bool = False
) -> Iterator[Line]:
    """Each line that is neither blank nor led by one of `remarks`, which are in capitals.

    Lines are stripped. In a `table` they keep their tabs, and a row of empty cells is blank.
    """
    last = 0
    for count, match in enumerate(re.finditer(r".*\n?", text), 1):
        line = match[0].strip()
        if (line.strip(",;|\t ") if table else line) and not line[:10].upper().startswith(remarks):
            last = count
            yield Place(source, count), match[0].strip(" \n") if table else line
        elif count - last > MAX_IDLE:
            raise Place(source, count).error(f"the last {MAX_IDLE} lines up to here hold no orbit")
