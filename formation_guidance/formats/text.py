"""The one place where a user's text file is read and decoded."""

import codecs
from pathlib import Path

from formation_guidance.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"\x1f\x8b", b"\x1f\x9d", b"PK\x03\x04", b"\xfd7zXZ")  # gzip, compress, zip and xz


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with plain newlines and spaces, however an editor saved it."""
    try:
        if not path.is_file():
            problem = "is not a regular file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes // 1000} kB")
    if data.startswith(_PACKED):
        raise InputError(f"{path} is compressed, or a spreadsheet; unpack it, or save it as text")
    try:
        text = _decoded(data)
    except UnicodeError:
        raise InputError(f"{path} is not a text file; save it as UTF-8") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text.replace("\N{NO-BREAK SPACE}", " ").replace("\ufeff", "")


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:  # UTF-16 with no mark: the first character is ASCII
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, and the Windows code pages agree on the degree and micro
        # signs, so a wrong guess here can only garble a comment or a description.
        return data.decode("cp1252", errors="replace")


def revision(path: Path) -> tuple[int, int] | None:
    """What changes when a file does, so that its reading can be cached."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size
