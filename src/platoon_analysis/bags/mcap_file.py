"""An indexed, compressed MCAP file, written chunk by chunk.

The `mcap` library lays out every record but the messages and their index. For those its writer
takes three times as long, and in a shared process that time is taken from the run.
"""

import zlib
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable
from struct import Struct, pack
from typing import BinaryIO

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

MAGIC = b"\x89MCAP0\r\n"
CHUNK_SIZE = 2**22  # bytes of messages, before compression

_MESSAGE = Struct("<BQHIQQ")  # opcode, length, channel, sequence, log time, publish time
_MESSAGE_FIELDS = _MESSAGE.size - 9
_MESSAGE_OPCODE = int(Opcode.MESSAGE)


class McapFile:
    """`counts`, `first` and `last` cover the messages that have been flushed."""

    def __init__(self, file: BinaryIO, profile: str, library: str) -> None:
        self.counts: Counter[int] = Counter()
        self.first = self.last = 0
        self._file = file
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._schemas: list[records.Schema] = []
        self._channels: list[records.Channel] = []
        self._chunks: list[records.ChunkIndex] = []
        self._chunk = bytearray()
        self._index: dict[int, array[int]] = defaultdict(lambda: array("Q"))  # times and offsets
        file.write(MAGIC)
        self._put([records.Header(profile=profile, library=library)])

    def add_schema(self, name: str, encoding: str, text: str) -> int:
        key = len(self._schemas) + 1
        self._schemas.append(
            records.Schema(id=key, name=name, encoding=encoding, data=text.encode())
        )
        self._put(self._schemas[-1:])
        return key

    def add_channel(self, topic: str, encoding: str, schema: int, metadata: dict[str, str]) -> int:
        key = len(self._channels) + 1
        self._channels.append(
            records.Channel(
                id=key, topic=topic, message_encoding=encoding, metadata=metadata, schema_id=schema
            )
        )
        self._put(self._channels[-1:])
        return key

    def write(self, channel: int, time: int, data: bytes) -> None:
        """Add one message, logged at `time` in nanoseconds."""
        chunk = self._chunk
        self._index[channel].extend((time, len(chunk)))
        chunk += _MESSAGE.pack(_MESSAGE_OPCODE, _MESSAGE_FIELDS + len(data), channel, 0, time, time)
        chunk += data
        if len(chunk) > CHUNK_SIZE:
            self.flush()

    def flush(self) -> None:
        if self._chunk:
            self._put_chunk()
            self._chunk.clear()
            self._index.clear()
        self._file.flush()

    def finish(self) -> None:
        """Write the summary, which indexed readers need."""
        self.flush()
        self._put([records.DataEnd(data_section_crc=0)])
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts={own.id: self.counts[own.id] for own in self._channels},
            chunk_count=len(self._chunks),
            message_count=self.counts.total(),
            message_start_time=self.first,
            message_end_time=self.last,
            metadata_count=0,
            schema_count=len(self._schemas),
        )
        groups: dict[Opcode, Iterable[records.McapRecord]] = {
            Opcode.SCHEMA: self._schemas,
            Opcode.CHANNEL: self._channels,
            Opcode.STATISTICS: [statistics],
            Opcode.CHUNK_INDEX: self._chunks,
        }
        offsets = [records.SummaryOffset(code, *self._put(group)) for code, group in groups.items()]
        start, _ = self._put(offsets)
        self._put([records.Footer(offsets[0].group_start, start, summary_crc=0)])
        self._file.write(MAGIC)
        self._file.flush()

    def _put(self, group: Iterable[records.McapRecord]) -> tuple[int, int]:
        """Return where the records start in the file, and their length."""
        builder = RecordBuilder()
        for record in group:
            record.write(builder)
        return self._file.tell(), self._file.write(builder.end())  # type: ignore[no-untyped-call]

    def _put_chunk(self) -> None:
        first = min(min(entries[::2]) for entries in self._index.values())
        last = max(max(entries[::2]) for entries in self._index.values())
        packed = self._compressor.compress(self._chunk)
        chunk = records.Chunk(
            compression="zstd",
            data=packed,
            message_start_time=first,
            message_end_time=last,
            uncompressed_crc=zlib.crc32(self._chunk),
            uncompressed_size=len(self._chunk),
        )
        start, length = self._put([chunk])
        offsets = {}
        for channel, entries in self._index.items():
            size = 8 * len(entries)
            offsets[channel] = self._file.tell()
            layout = f"<BQHI{len(entries)}Q"
            self._file.write(pack(layout, Opcode.MESSAGE_INDEX, 6 + size, channel, size, *entries))
            self.counts[channel] += len(entries) // 2
        self.first = min(self.first, first) if self._chunks else first
        self.last = max(self.last, last)
        self._chunks.append(
            records.ChunkIndex(
                chunk_start_offset=start,
                chunk_length=length,
                compression=chunk.compression,
                compressed_size=len(packed),
                uncompressed_size=chunk.uncompressed_size,
                message_start_time=first,
                message_end_time=last,
                message_index_offsets=offsets,
                message_index_length=self._file.tell() - start - length,
            )
        )
