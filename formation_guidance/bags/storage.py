"""The files of a bag, MCAP or sqlite3, as a stream of undecoded messages.

The libraries' readers need the index at a file's end, which a killed recorder never wrote. These
go from the front instead, and raise Damaged where they can go no further.
"""

import sqlite3
import struct
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, NamedTuple

import lz4.frame
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from formation_guidance.bags.writer import FORMAT_VERSION, VERSION_KEY
from formation_guidance.core.errors import InputError

SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
MAX_RECORD_BYTES = 256_000_000

_MCAP, _SQLITE, _ZSTD = b"\x89MCAP0\r\n", b"SQLite f", b"\x28\xb5\x2f\xfd"
_RECORD, _MESSAGE = struct.Struct("<BQ"), struct.Struct("<HIQQ")
# lz4 raises RuntimeError.
_FAULTS = (
    McapError, sqlite3.Error, struct.error, zstandard.ZstdError, LookupError, OverflowError,
    RuntimeError, ValueError,
)  # fmt: skip


class Damaged(Exception):
    """The text follows a file's name, as in "is cut short"."""


class Channel(NamedTuple):
    name: str
    type: str
    encoding: str
    type_hash: str
    qos: str


class BagRecord(NamedTuple):
    """A message, with the time of its recording. With no data, it only declares its channel."""

    channel: Channel
    nanoseconds: int = 0
    data: bytes | None = None


def check_version(version: object, place: Path) -> None:
    if version not in (None, str(FORMAT_VERSION)):
        raise InputError(
            f"{place} is in bag format {str(version)[:20]!r}, and this release reads format "
            f"{FORMAT_VERSION}; upgrade formation_guidance"
        )


def read_file(path: Path) -> Iterator[BagRecord]:
    """In the order in which they were written. The content tells the kind of file."""
    try:
        with _opened(path) as stream:
            magic = stream.read(len(_MCAP))
            if magic == _MCAP:
                yield from _McapFile(path).read(stream)
            elif magic == _SQLITE:
                with _on_disk(path, stream) as plain:
                    yield from _sqlite_records(plain)
            elif magic.startswith(b"#ROSBAG"):
                raise Damaged("is a ROS 1 bag (rosbags-convert turns it into a ROS 2 one)")
            else:
                raise Damaged("is neither an MCAP nor a sqlite3 file" if magic else "is empty")
    except OSError as error:
        raise Damaged(f"cannot be read ({error.strerror or error})") from None
    except _FAULTS:
        raise Damaged("is damaged") from None


def expanded(data: bytes) -> bytes:
    """A message, which rosbag2 may have compressed by itself. CDR never starts as zstd does."""
    if not data.startswith(_ZSTD):
        return data
    return zstandard.ZstdDecompressor().stream_reader(data).read(MAX_RECORD_BYTES)


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as file:
        compressed = file.peek(len(_ZSTD)).startswith(_ZSTD)
        yield zstandard.open(file, closefd=False) if compressed else file


class _McapFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._types: dict[int, str] = {}
        self._channels: dict[int, Channel] = {}

    def read(self, stream: IO[bytes], in_chunk: bool = False) -> Iterator[BagRecord]:
        while len(head := stream.read(_RECORD.size)) == _RECORD.size:
            opcode, length = _RECORD.unpack(head)
            if not opcode:  # the zeros that a power cut leaves
                break
            if len(body := stream.read(_limited(length))) < length:
                break
            if opcode == Opcode.MESSAGE:
                channel, _, logged, _ = _MESSAGE.unpack_from(body)
                yield BagRecord(self._channels[channel], logged, body[_MESSAGE.size :])
            elif opcode == Opcode.CHUNK and not in_chunk:
                yield from self.read(BytesIO(_unpacked(body)), in_chunk=True)
            elif opcode == Opcode.FOOTER:
                return
            else:
                yield from self._declared(opcode, ReadDataStream(BytesIO(body)))
        if head or not in_chunk:
            raise Damaged("is cut short")

    def _declared(self, opcode: int, fields: ReadDataStream) -> Iterator[BagRecord]:
        if opcode == Opcode.SCHEMA:
            schema = records.Schema.read(fields)
            self._types[schema.id] = schema.name
        elif opcode == Opcode.METADATA:
            check_version(records.Metadata.read(fields).metadata.get(VERSION_KEY), self._path)
        elif opcode == Opcode.CHANNEL:
            found = records.Channel.read(fields)
            self._channels[found.id] = Channel(
                _absolute(found.topic),
                self._types.get(found.schema_id, ""),
                found.message_encoding,
                found.metadata.get("topic_type_hash", ""),
                found.metadata.get("offered_qos_profiles", ""),
            )
            yield BagRecord(self._channels[found.id])


def _limited(length: int) -> int:
    if length > MAX_RECORD_BYTES:
        raise Damaged(f"is damaged, or has a record over {MAX_RECORD_BYTES // 10**6} MB")
    return length


def _unpacked(body: bytes) -> bytes:
    chunk = records.Chunk.read(ReadDataStream(BytesIO(body)))
    data, size = chunk.data, _limited(chunk.uncompressed_size)
    if chunk.compression == "zstd":
        data = zstandard.ZstdDecompressor().stream_reader(data).read(size)
    elif chunk.compression == "lz4":
        data = lz4.frame.LZ4FrameDecompressor().decompress(data, size)
    elif chunk.compression:
        raise Damaged(f"uses the unknown compression {chunk.compression[:20]!r}")
    if len(data) != size or chunk.uncompressed_crc not in (0, zlib.crc32(data)):
        raise Damaged("is damaged")
    return data


@contextmanager
def _on_disk(path: Path, stream: IO[bytes]) -> Iterator[Path]:
    """sqlite3 reads only plain files, so a compressed one is expanded into a temporary one."""
    if not isinstance(stream, zstandard.ZstdDecompressionReader):
        yield path
        return
    with tempfile.NamedTemporaryFile() as copy:
        copy.write(_SQLITE)
        while block := stream.read(1 << 20):
            copy.write(block)
        copy.flush()
        yield Path(copy.name)


def _sqlite_records(path: Path) -> Iterator[BagRecord]:
    # A killed recorder may leave its last messages in a log beside the file.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # or else a cut file is refused outright
        rows = database.execute("SELECT * FROM topics")
        columns = [column[0] for column in rows.description]
        channels = {}
        for row in (dict(zip(columns, values, strict=True)) for values in rows):
            channels[row["id"]] = Channel(
                _absolute(str(row["name"])),
                str(row["type"]),
                str(row["serialization_format"]),
                str(row.get("type_description_hash") or ""),
                str(row.get("offered_qos_profiles") or ""),
            )
            yield BagRecord(channels[row["id"]])
        query = "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        for channel, logged, data in database.execute(query):
            if not (isinstance(logged, int) and isinstance(data, bytes)):
                raise Damaged("is damaged")
            yield BagRecord(channels[channel], logged, data)


def _absolute(name: str) -> str:
    return "/" + name.lstrip("/")
