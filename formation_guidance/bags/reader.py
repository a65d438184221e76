"""Reads a bag: ours or another's, whole or cut short, one message at a time."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from formation_guidance.bags import storage
from formation_guidance.bags.storage import BagRecord, Channel, Damaged
from formation_guidance.bags.types import deserialised, type_hash, typestore
from formation_guidance.bags.writer import VERSION_KEY
from formation_guidance.core.clock import from_stamp
from formation_guidance.core.errors import InputError
from formation_guidance.core.summary import FORMAT_VERSION, Summary
from formation_guidance.formats.text import read_text
from formation_guidance.messages import topics
from formation_guidance.messages.topics import Topic
from formation_guidance.scenario.document import parse
from formation_guidance.scenario.model import Scenario

MAX_TOPICS = 10_000
_MAX_METADATA_BYTES = 5_000_000
_MAX_NOTES = 50
_TOPICS_LISTED = 40


class Held(NamedTuple):
    """What a bag holds on one topic. It is `readable` if its type is known here."""

    type: str
    count: int  # type: ignore[assignment]
    readable: bool
    latched: bool


class Bag:
    """Opening reads the files through once, so the counts are of what is really there.

    Topic names are absolute. `notes` says what was skipped, and may grow as messages are decoded.
    `start` and `end` are the first and last times of recording, in seconds.
    """

    def __init__(self, path: Path, files: Sequence[Path], notes: Sequence[str] = ()) -> None:
        self.path, self._files, self.notes = path, files, list(notes)
        self.whole = not notes
        self.topics: dict[str, Held] = {}
        self._channels: dict[Channel, bool] = {}  # whether each can be decoded
        self._texts: dict[str, BagRecord] = {}  # the last of each scenario and summary topic
        self._survey()
        self.namespace = self._find_namespace()

    def name_of(self, topic: Topic) -> str:
        """The name in this bag of one of our topics."""
        return f"{self.namespace}/{topic.name}"

    def holds(self, name: str, type_name: str) -> bool:
        """Whether the topic has readable messages of this type."""
        held = self.topics.get(name)
        return held is not None and held.type == type_name and held.readable and held.count > 0

    def records(self, names: Iterable[str] | None = None) -> Iterator[BagRecord]:
        """The readable messages of these topics, or of all, undecoded and in recorded order."""
        wanted = self.topics.keys() if names is None else {f"/{n.lstrip('/')}" for n in names}
        channels = {c for c, readable in self._channels.items() if readable and c.name in wanted}
        return (r for r in self._all_records() if r.channel in channels and r.data is not None)

    def messages(self, names: Iterable[str] | None = None) -> Iterator[tuple[str, float, Any]]:
        """Each is (topic name, time of recording in seconds, decoded message)."""
        for record in self.records(names):
            if (message := self.decoded(record)) is not None:
                yield record.channel.name, seconds(record.nanoseconds), message

    def decoded(self, record: BagRecord) -> Any:
        """The message, or None with a note."""
        channel = record.channel
        try:
            return deserialised(storage.expanded(record.data or b""), channel.type)
        except Exception:  # generated code, which fails in many ways on bytes that do not fit
            self.note(f"{shown(channel.name)}: skipped messages that are not valid {channel.type}")
            return None

    def scenario(self, overrides: Sequence[str] = (), load: Any = None) -> Scenario | None:
        """The recorded one. `load(text, overrides, source)` may check its methods too."""
        from formation_guidance.assembly.recorded import recorded_scenario  # slow to import

        if (text := self._text(topics.SCENARIO)) is None:
            return None
        return (load or recorded_scenario)(text, overrides, f"the scenario in {self.path}")

    def summary(self) -> Summary | None:
        """The last one recorded. That of a run that was killed says "aborted"."""
        if (text := self._text(topics.SUMMARY)) is None:
            return None
        try:
            summary = Summary.model_validate_json(text)
        except ValueError:
            summary = None
        if summary is None or summary.version != FORMAT_VERSION:
            self.note("skipped the summary, which is damaged or from a later release")
            return None
        return summary

    def listing(self) -> str:
        """The topics, one a line, for a message that says what the bag does hold."""
        lines = [
            f"  {shown(name)}  {shown(held.type)}  {held.count} messages"
            for name, held in sorted(self.topics.items())
        ]
        if len(lines) > _TOPICS_LISTED:
            lines[_TOPICS_LISTED:] = [f"  and {len(lines) - _TOPICS_LISTED} more"]
        return "\n".join(lines or ["  no topics"])

    def note(self, text: str) -> None:
        if text not in self.notes and len(self.notes) < _MAX_NOTES:
            self.notes.append(text)

    def _all_records(self) -> Iterator[BagRecord]:
        for file in self._files:
            record = None
            try:
                for record in storage.read_file(file):
                    yield record
            except Damaged as fault:
                self.whole = False
                kept = "; what came before that was read" if record else ""
                self.note(f"{shown(file.name)} {fault}{kept}")

    def _survey(self) -> None:
        counts: Counter[Channel] = Counter()
        first, last = None, 0
        kept = (f"/{topics.SCENARIO.name}", f"/{topics.SUMMARY.name}")
        for record in self._all_records():
            channel, when, data = record
            counts[channel] += data is not None
            if len(counts) > MAX_TOPICS:
                raise InputError(f"{self.path} has more than the limit of {MAX_TOPICS} topics")
            if data is not None:
                first, last = when if first is None else min(first, when), max(last, when)
                if channel.name.endswith(kept) and channel.type == topics.SCENARIO.type_name:
                    self._texts[channel.name] = record
        if not counts and not self.whole:
            raise InputError(f"{self.path} cannot be read as a bag: {'; '.join(self.notes[:3])}")
        self.start, self.end = seconds(first or 0), seconds(last)
        for channel, count in counts.items():
            self._admit(channel, count)

    def _admit(self, channel: Channel, count: int) -> None:
        known = self.topics.get(channel.name)
        fault = _fault(channel)
        if known is not None and known.type != channel.type:
            fault = f"they are {shown(channel.type)}, unlike the topic's first"
        else:
            self.topics[channel.name] = Held(
                channel.type,
                count + (known.count if known else 0),
                not fault or bool(known and known.readable),
                bool(re.search(r"durability: (1|transient_local)\b", channel.qos)),
            )
        self._channels[channel] = not fault
        if fault and count:
            self.note(f"{shown(channel.name)}: skipped {count} messages, since {fault}")

    def _find_namespace(self) -> str:
        """That of the run, which a recorder outside it keeps in the names."""
        for topic in (topics.SCENARIO, topics.STATUS):
            found = [
                name.removesuffix(f"/{topic.name}")
                for name, held in self.topics.items()
                if name.endswith(f"/{topic.name}") and held.type == topic.type_name and held.count
            ]
            if found:
                chosen = min(found, key=lambda name: (len(name), name))
                if len(found) > 1:
                    self.note(f"of {len(found)} runs, read the one under {shown(chosen) or '/'}")
                return chosen
        return ""

    def _text(self, topic: Topic) -> str | None:
        record = self._texts.get(self.name_of(topic))
        message = None if record is None else self.decoded(record)
        return None if message is None else str(message.data)


def open_bag(path: str | Path) -> Bag:
    """A run's output folder, a bag's folder, or one of its files. Raises InputError."""
    path = Path(path)
    try:
        if path.name == "metadata.yaml" and path.is_file():
            path = path.parent
        if path.is_file():
            return Bag(path, [path])
        if not path.is_dir():
            raise InputError(f"{path} {'is not a bag' if path.exists() else 'does not exist'}")
        if not _files_in(path) and (path / "bag").is_dir():
            path /= "bag"
        if not (files := _files_in(path)):
            raise InputError(
                f"{path} holds no .mcap or .db3 file; give a bag's folder, one of its files, or "
                "the output folder of a run that had output.bag on"
            )
        return Bag(path, files, _metadata_notes(path / "metadata.yaml", files))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def seconds(nanoseconds: int) -> float:
    return from_stamp(*divmod(nanoseconds, 1_000_000_000))


def shown(text: str) -> str:
    """Text from a bag, made safe for a terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text[:200])


def _fault(channel: Channel) -> str:
    if channel.encoding != "cdr":
        return f"their encoding is {shown(channel.encoding)!r}, not 'cdr'"
    if channel.type not in typestore().fielddefs:
        return f"the type {shown(channel.type)} is unknown"
    if channel.type_hash.startswith("RIHS01_") and channel.type_hash != type_hash(channel.type):
        return f"their {channel.type} has other fields than this release's"
    return ""


def _files_in(folder: Path) -> list[Path]:
    """By number, so that _10 follows _9. A player leaves an expanded copy beside a .zstd file."""
    found = {
        path.name.removesuffix(".zstd"): path
        for path in sorted(folder.iterdir())
        if path.name.endswith(storage.SUFFIXES) and not path.name.startswith(".") and path.is_file()
    }
    order = sorted(found, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))
    return [found[name] for name in order]


def _metadata_notes(path: Path, files: Sequence[Path]) -> list[str]:
    """The files speak for themselves, so this only adds the version and what has gone missing."""
    if not path.exists():
        return []
    try:
        data = parse(read_text(path, _MAX_METADATA_BYTES), str(path)).data
        information = data["rosbag2_bagfile_information"]
        version = (information.get("custom_data") or {}).get(VERSION_KEY)
        listed = [Path(name).name for name in information["relative_file_paths"]]
    except (InputError, AttributeError, LookupError, TypeError):
        return ["metadata.yaml cannot be read, so the files were read without it"]
    storage.check_version(version, path.parent)
    present = {file.name.removesuffix(".zstd") for file in files}
    missing = [name for name in listed if name.removesuffix(".zstd") not in present]
    return [f"{shown(name)} is listed in metadata.yaml, but missing" for name in missing[:10]]
