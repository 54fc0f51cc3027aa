"""Finds a bag's files and streams their messages, as far as they are intact.

The indexed readers of `rosbags` and `mcap` return nothing from a file whose recorder was killed,
which is when a recording matters most. So files are read front to back, and need neither an
index, `metadata.yaml` nor message definitions. They are never opened for writing.
"""

import io
import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import BinaryIO, NamedTuple

import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk, Schema
from mcap.stream_reader import get_chunk_data_stream

from platoon_analysis.bags import cdr
from platoon_analysis.bags.mcap_file import MAGIC
from platoon_common.errors import InputError
from platoon_common.files.yaml_text import read_yaml
from platoon_common.progress import Progress

MAX_RECORD = 2**30  # bytes in one MCAP record or one decompressed message

_SQLITE, _ZSTD, _ROS1 = b"SQLite format 3\0", b"\x28\xb5\x2f\xfd", b"#ROSBAG"
_FILE_NAME = re.compile(r"[^.].*\.(mcap|db3|sqlite3)(\.zstd?)?", re.IGNORECASE)
_RECORD, _MESSAGE = struct.Struct("<BQ"), struct.Struct("<H4xQ8x")
_LATCHED = re.compile(r"durability: *(1|transient_local)\b")


class Topic(NamedTuple):
    name: str
    type: str
    latched: bool = False


Message = tuple[Topic, int, bytes]  # with its log time in nanoseconds
Filter = Callable[[Topic], bool]


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return any(
            _FILE_NAME.fullmatch(f.name) or f.name == "metadata.yaml" for f in path.iterdir()
        )
    named = _FILE_NAME.fullmatch(path.name) or path.name == "metadata.yaml"
    return bool(named) or _head(path).startswith((MAGIC, _SQLITE, _ZSTD, _ROS1))


class Bag:
    """A rosbag2 folder or file, or a ROS 1 bag. `topics` and the findings fill in as it is read."""

    def __init__(self, path: Path) -> None:
        self.path = path.parent if path.name == "metadata.yaml" else path
        self.topics: dict[str, Topic] = {}
        self.cut_short = False
        self.notes: list[str] = []
        self._files = self._list_files() if self.path.is_dir() else [self.path]

    def messages(self, wanted: Filter) -> Iterator[Message]:
        """Yield the messages of the wanted topics in the order in which they were written."""
        size = sum(file.stat().st_size for file in self._files)
        with Progress("bag", size, "B") as bar:
            for file in self._files:
                for message in self._read_file(file, wanted, bar.update):
                    if message[2][:4] == _ZSTD:
                        yield message[0], message[1], _inflate(message[2])
                    else:
                        yield message

    def list_topics(self) -> dict[str, Topic]:
        for _ in self.messages(lambda _: False):
            pass
        return self.topics

    def _list_files(self) -> list[Path]:
        def natural(file: Path) -> list[str]:
            return [part.zfill(20) for part in re.split(r"(\d+)", file.name)]

        found = [f for f in self.path.iterdir() if f.is_file() and _FILE_NAME.fullmatch(f.name)]
        # A recorder that died while compressing leaves both forms of a file.
        files = sorted((f for f in found if f.with_suffix("") not in found), key=natural)
        if not files:
            raise InputError(f"{self.path}: holds no .mcap or .db3 file. Copy the whole bag.")
        listed = self._listed_names()
        if present := [file for file in files if file.name in listed]:
            for name in sorted(listed - {file.name for file in present}):
                self._damaged(f"{name} is listed in metadata.yaml but is missing")
            return present
        return files

    def _listed_names(self) -> set[str]:
        try:
            metadata = read_yaml(self.path / "metadata.yaml")["rosbag2_bagfile_information"]
            return {Path(name).name for name in metadata["relative_file_paths"]}
        except (InputError, KeyError, TypeError):
            return set()

    def _damaged(self, note: str, at_end: bool = True) -> None:
        self.cut_short |= at_end
        if note not in self.notes:
            self.notes.append(note)

    def _read_file(
        self, file: Path, wanted: Filter, advance: Callable[[int], object]
    ) -> Iterator[Message]:
        with ExitStack() as cleanup:
            readable, log = file, file.with_name(f"{file.name}-wal")
            if _head(file).startswith(_ZSTD) or log.is_file():
                readable = Path(cleanup.enter_context(tempfile.TemporaryDirectory())) / "bag"
                self._unpack(file, log, readable)
            head = _head(readable)
            if head.startswith(MAGIC):
                yield from self._read_mcap(readable, file.name, wanted, advance)
            elif head.startswith(_SQLITE):
                yield from self._read_sqlite(readable, file.name, wanted, readable is file)
                advance(file.stat().st_size)
            elif head.startswith(_ROS1):
                yield from self._read_ros1(readable, wanted, advance)
            elif not head and len(self._files) > 1:
                self._damaged(f"{file.name} is empty")
            else:
                state = "neither MCAP nor SQLite" if head else "empty"
                raise InputError(f"{file}: is {state}, so it is no rosbag2 file.")

    def _unpack(self, file: Path, log: Path, target: Path) -> None:
        """Decompress a file, or copy it with its write-ahead log, which reading would change."""
        if log.is_file():
            shutil.copyfile(file, target)
            shutil.copyfile(log, f"{target}-wal")
            if log.stat().st_size:
                self._damaged(f"{file.name} was never closed")
            return
        with file.open("rb") as packed, target.open("wb") as plain:
            try:
                reader = zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)
                shutil.copyfileobj(reader, plain)
            except zstandard.ZstdError:
                self._damaged(f"{file.name} decompresses only in part")

    def _read_ros1(
        self, file: Path, wanted: Filter, advance: Callable[[int], object]
    ) -> Iterator[Message]:
        """Yield the messages in ROS 2's encoding, where it has their type."""
        from rosbags.rosbag1 import Reader, ReaderError  # slow to import
        from rosbags.serde import SerdeError
        from rosbags.typesys import Stores, get_typestore

        types = get_typestore(Stores.ROS2_HUMBLE)
        try:
            with Reader(file) as reader:
                topics = {}
                for source in reader.connections:
                    kind = (
                        cdr.TRANSFORMS if source.msgtype == "tf/msg/tfMessage" else source.msgtype
                    )
                    latched = "durability: 1" if getattr(source.ext, "latching", 0) else ""
                    topic = self._register("/" + source.topic.lstrip("/"), kind, latched)
                    if kind in types.types and wanted(topic):
                        topics[source.id] = topic
                chosen = [source for source in reader.connections if source.id in topics]
                for source, time, data in reader.messages(chosen) if chosen else ():
                    advance(len(data))
                    topic = topics[source.id]
                    try:
                        yield topic, time, bytes(types.ros1_to_cdr(data, topic.type))
                    except (SerdeError, AssertionError, *cdr.DAMAGE):
                        self._damaged(
                            f"{topic.name} has messages unlike ROS 2's, which were skipped", False
                        )
        except (
            ReaderError,
            AssertionError,
            KeyError,
            EOFError,
            RuntimeError,
            *cdr.DAMAGE,
        ) as error:
            raise InputError(
                f"{file}: a damaged ROS 1 bag ({error!s:.100}). `rosbag reindex` mends one whose "
                "recorder was killed."
            ) from None

    def _read_sqlite(
        self, file: Path, name: str, wanted: Filter, immutable: bool
    ) -> Iterator[Message]:
        address = file.absolute().as_uri() + ("?mode=ro&immutable=1" if immutable else "")
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.row_factory = sqlite3.Row
            try:
                database.execute("PRAGMA writable_schema=ON")  # lets a truncated file open
                rows = [dict(row) for row in database.execute("SELECT * FROM topics")]
                topics = {
                    int(row["id"]): self._register(
                        row["name"], row["type"], row.get("offered_qos_profiles") or ""
                    )
                    for row in rows
                    if row["serialization_format"] == "cdr"
                }
            except (sqlite3.Error, KeyError, TypeError, ValueError) as error:
                raise InputError(f"{self.path}: {name} is no readable bag ({error}).") from None
            database.row_factory = None
            chosen = ",".join(str(key) for key, topic in topics.items() if wanted(topic))
            query = f"SELECT topic_id, timestamp, data FROM messages WHERE +topic_id IN ({chosen})"
            try:
                for key, time, data in database.execute(f"{query} ORDER BY id"):
                    if isinstance(data, bytes) and isinstance(time, int):
                        yield topics[key], time, data
            except sqlite3.Error:
                self._damaged(f"{name} is damaged, and was read as far as it goes")

    def _read_mcap(
        self, file: Path, name: str, wanted: Filter, advance: Callable[[int], object]
    ) -> Iterator[Message]:
        types: dict[int, str] = {}
        topics: dict[int, Topic] = {}
        message, header = int(Opcode.MESSAGE), _MESSAGE.size
        with file.open("rb") as stream:
            stream.seek(len(MAGIC))
            for opcode, body in self._mcap_records(stream, name, advance):
                try:
                    if opcode == message:
                        key, time = _MESSAGE.unpack_from(body)
                        if key in topics:
                            yield topics[key], time, body[header:]
                    elif opcode == Opcode.SCHEMA:
                        schema = Schema.read(_fields(body))
                        types[schema.id] = schema.name
                    elif opcode == Opcode.CHANNEL:
                        channel = Channel.read(_fields(body))
                        qos = channel.metadata.get("offered_qos_profiles", "")
                        topic = self._register(channel.topic, types.get(channel.schema_id, ""), qos)
                        if channel.message_encoding == "cdr" and wanted(topic):
                            topics[channel.id] = topic
                except (struct.error, ValueError, McapError):
                    self._damaged(f"{name} has damaged records, which were skipped", at_end=False)

    def _mcap_records(
        self, stream: BinaryIO, name: str, advance: Callable[[int], object]
    ) -> Iterator[tuple[int, bytes]]:
        """Yield each record's opcode and body, those inside chunks included."""
        while len(head := stream.read(_RECORD.size)) == _RECORD.size:
            opcode, length = _RECORD.unpack(head)
            if opcode == Opcode.FOOTER:
                return
            if not opcode or length > MAX_RECORD or len(body := stream.read(length)) < length:
                break
            advance(_RECORD.size + length)
            if opcode != Opcode.CHUNK:
                yield opcode, body
            elif (records := _open_chunk(body)) is None:
                self._damaged(f"{name} has damaged chunks, which were skipped", at_end=False)
            else:
                start, last = 0, len(records) - _RECORD.size
                while start <= last:
                    opcode, length = _RECORD.unpack_from(records, start)
                    start += _RECORD.size + length
                    yield opcode, records[start - length : start]
        self._damaged(f"{name} has no end: its recorder was killed or the disk was full")

    def _register(self, name: str, kind: str, qos: str) -> Topic:
        if kind.count("/") == 1:
            kind = kind.replace("/", "/msg/")
        self.topics[name] = Topic(name, kind, bool(_LATCHED.search(qos)))
        return self.topics[name]


def _head(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(len(_SQLITE))


def _fields(body: bytes) -> ReadDataStream:
    return ReadDataStream(io.BytesIO(body))


def _open_chunk(body: bytes) -> bytes | None:
    try:
        chunk = Chunk.read(_fields(body))
        if chunk.uncompressed_size > MAX_RECORD:
            return None
        stream, size = get_chunk_data_stream(chunk, validate_crc=True)
        return stream.read(size)
    except (
        struct.error,
        ValueError,
        RuntimeError,
        OverflowError,
        MemoryError,
        McapError,
        zstandard.ZstdError,
    ):
        return None


def _inflate(data: bytes) -> bytes:
    """Decompress one message; a damaged one becomes empty, and fails to decode."""
    try:
        if zstandard.frame_content_size(data) > MAX_RECORD:
            return b""
        return zstandard.ZstdDecompressor().decompressobj().decompress(data)
    except zstandard.ZstdError:
        return b""
