"""One MCAP file (https://mcap.dev/spec), with chunks compressed by zstd and every index.

The `mcap` library encodes the records, but for messages and their indexes. Its own writer takes
one message a call, which costs more than the flight does.
"""

import struct
import zlib
from array import array
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC
from numpy.typing import ArrayLike, NDArray

from formation_guidance.core.arrays import Indices

CHUNK_BYTES = 1 << 20
# What comes before a message's own bytes. The length counts from the channel on.
HEAD = np.dtype(
    [("opcode", "u1"), ("length", "<u8"), ("channel", "<u2"), ("sequence", "<u4"),
     ("log_time", "<u8"), ("publish_time", "<u8")]
)  # fmt: skip
_HEAD, _INDEX_HEAD, _FOOTER = map(struct.Struct, ("<BQHIQQ", "<BQHI", "<BQQQ"))
_UNCOUNTED = 9  # bytes of a record that its length leaves out
_CHANNEL, _TIME, _OFFSET = range(3)  # the columns of the index of a chunk


class Messages(NamedTuple):
    """Message records, end to end. Record k is `data[bounds[k] : bounds[k + 1]]`."""

    data: NDArray[np.uint8]
    bounds: Indices
    channels: Indices
    nanoseconds: Indices

    def part(self, first: int, last: int) -> "Messages":
        kept = slice(first, last)
        bounds = self.bounds[first : last + 1]
        return Messages(self.data, bounds, self.channels[kept], self.nanoseconds[kept])


def write_heads(rows: NDArray[np.uint8], channels: ArrayLike, nanoseconds: Indices) -> None:
    """Fill in the first bytes of message records, which are of one size and a row each."""
    heads = rows[:, : HEAD.itemsize].view(HEAD)[:, 0]
    heads["opcode"], heads["length"] = Opcode.MESSAGE, rows.shape[1] - _UNCOUNTED
    heads["channel"], heads["sequence"] = channels, 0
    heads["log_time"] = heads["publish_time"] = nanoseconds


class McapFile:
    """`counts` by channel and the times `first` and `last` cover the chunks that are written.

    `describe` gives a channel's schema and record, which go before the first chunk that uses them.
    """

    def __init__(
        self, path: Path, header: records.Header, metadata: records.Metadata,
        describe: Callable[[int], tuple[records.Schema, records.Channel]],
    ) -> None:  # fmt: skip
        self.name, self._file, self._describe = path.name, path.open("wb"), describe
        self.counts: Counter[int] = Counter()
        self.first = self.last = self.chunks = 0
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._schemas: dict[int, records.Schema] = {}
        self._channels: list[records.Channel] = []
        self._chunk_indexes: list[bytes] = []
        self._chunk, self._index = bytearray(), array("q")  # a channel, time and offset each
        self._file.write(MCAP0_MAGIC + _encoded([header]))
        at, length = self._file.tell(), self._file.write(_encoded([metadata]))
        self._metadata_index = records.MetadataIndex(at, length, metadata.name)

    def add(self, channel: int, nanoseconds: int, data: bytes) -> None:
        size = _HEAD.size + len(data)
        if len(self._chunk) + size > CHUNK_BYTES:
            self._write_chunk()
        self._index.extend((channel, nanoseconds, len(self._chunk)))
        self._chunk += _HEAD.pack(
            Opcode.MESSAGE, size - _UNCOUNTED, channel, 0, nanoseconds, nanoseconds
        )
        self._chunk += data

    def add_many(self, messages: Messages) -> None:
        while total := len(messages.channels):
            start, used = messages.bounds[0], len(self._chunk)
            fitting = int(messages.bounds.searchsorted(start + CHUNK_BYTES - used, "right")) - 1
            count = max(fitting, 0 if used else 1)  # a huge message has a chunk to itself
            data, bounds, channels, nanoseconds = messages.part(0, count)
            entries = np.column_stack((channels, nanoseconds, bounds[:-1] - start + used))
            self._index.frombytes(entries.tobytes())
            self._chunk += data[start : bounds[-1]].data
            if count < total:
                self._write_chunk()
            messages = messages.part(count, total)

    def flush(self) -> None:
        self._write_chunk()
        self._file.flush()

    def close(self) -> None:
        with self._file:
            self._write_chunk()
            self._file.write(_encoded([records.DataEnd(0)]))
            self._write_summary()

    def _write_chunk(self) -> None:
        if not self._chunk:
            return
        data, entries = self._chunk, np.array(self._index).reshape(-1, 3)
        self._chunk, self._index = bytearray(), array("q")
        entries = entries.take(
            entries[:, _CHANNEL].astype(np.uint16).argsort(kind="stable"), axis=0
        )
        edges = np.flatnonzero(np.diff(entries[:, _CHANNEL], prepend=-1, append=-1))
        counts = dict(
            zip(entries[edges[:-1], _CHANNEL].tolist(), np.diff(edges).tolist(), strict=True)
        )
        self._declare(channel for channel in counts if channel not in self.counts)
        first, last = int(entries[:, _TIME].min()), int(entries[:, _TIME].max())
        self.first = min(self.first, first) if self.chunks else first
        self.last, self.chunks = max(self.last, last), self.chunks + 1
        self.counts.update(counts)

        packed, start = self._compressor.compress(data), self._file.tell()
        chunk = records.Chunk("zstd", packed, last, first, zlib.crc32(data), len(data))
        length = self._file.write(_encoded([chunk]))
        indexes, offsets, pairs, at = bytearray(), {}, entries[:, _TIME:].astype("<u8").tobytes(), 0
        for channel, count in counts.items():
            offsets[channel], size = start + length + len(indexes), 16 * count
            indexes += _INDEX_HEAD.pack(Opcode.MESSAGE_INDEX, 6 + size, channel, size)
            indexes += pairs[at : (at := at + size)]
        self._file.write(indexes)
        index = records.ChunkIndex(
            length, start, "zstd", len(packed), last, len(indexes), offsets, first, len(data)
        )
        self._chunk_indexes.append(_encoded([index]))

    def _declare(self, channels: Iterable[int]) -> None:
        for schema, channel in map(self._describe, channels):
            self._file.write(
                _encoded([channel] if schema.id in self._schemas else [schema, channel])
            )
            self._schemas[schema.id] = schema
            self._channels.append(channel)

    def _write_summary(self) -> None:
        statistics = records.Statistics(
            attachment_count=0, channel_count=len(self._channels),
            channel_message_counts=self.counts, chunk_count=self.chunks,
            message_count=self.counts.total(), message_end_time=self.last,
            message_start_time=self.first, metadata_count=1, schema_count=len(self._schemas),
        )  # fmt: skip
        groups = {
            Opcode.SCHEMA: _encoded(self._schemas.values()),
            Opcode.CHANNEL: _encoded(self._channels),
            Opcode.STATISTICS: _encoded([statistics]),
            Opcode.CHUNK_INDEX: b"".join(self._chunk_indexes),
            Opcode.METADATA_INDEX: _encoded([self._metadata_index]),
        }
        start, summary, offsets = self._file.tell(), b"", []
        for opcode, group in groups.items():
            offsets.append(records.SummaryOffset(opcode, start + len(summary), len(group)))
            summary += group
        footer = _FOOTER.pack(Opcode.FOOTER, 8 + 8 + 4, start, start + len(summary))
        summary += _encoded(offsets) + footer
        self._file.write(summary + struct.pack("<I", zlib.crc32(summary)) + MCAP0_MAGIC)


def _encoded(parts: Iterable[Any]) -> bytes:
    builder = RecordBuilder()
    for part in parts:
        part.write(builder)
    return builder.end()
