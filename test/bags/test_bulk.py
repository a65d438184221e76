"""Ticks that are encoded in bulk have the reference encoder's bytes, in files that others read."""

import zlib

import numpy as np
import pytest
from flying import scenario
from mcap import records
from mcap.reader import NonSeekingReader, make_reader
from mcap.stream_reader import StreamReader, get_chunk_data_stream

from formation_guidance.assembly.start import initial_states
from formation_guidance.bags import frames, mcap_file, recording
from formation_guidance.bags.types import TYPES, typestore
from formation_guidance.core.clock import on_clock, to_stamp
from formation_guidance.core.segments import CHARGE, CRAFT, DELTA_V, FRAME, WIDTH
from formation_guidance.core.states import Estimate, Filtered, Truth
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.batch import BatchBuilder
from formation_guidance.exchange.decisions import Decision, Phase, Status
from formation_guidance.messages import topics
from formation_guidance.messages.decisions import DecisionWriter
from formation_guidance.messages.states import TruthWriter, state_messages

LOOP_TYPES = ("Truth", "State", "ThrustCommand", "ChargeCommand", "Status")


def random_segments(random, count):
    """None or a few, in any frame, of thrust or of charge."""
    rows = random.normal(size=(random.integers(0, 2 * count), WIDTH))
    rows[:, CRAFT], rows[:, FRAME] = random.integers(0, [[count], [3]], (2, len(rows)))
    charged = random.random(len(rows)) < 0.2
    rows[charged, DELTA_V], rows[~charged, CHARGE] = 0.0, 0.0
    return rows


def random_ticks(case, seed):
    random, count = np.random.default_rng(seed), len(case.names)
    time = 10.0 ** random.integers(9)
    for k in range(150):
        if k % 60 == 0:  # text of every length moves the padding
            status = Status(Phase.FLYING, k, case.maneuvers[0], reason="é" + "x" * (seed + k % 7))
        time = on_clock(time + random.uniform(0.001, 100))
        true, believed = initial_states(case) + random.normal(size=(2, count, 6))
        shapes = (count, 6, 6), (count, 9), (count, 9, 9)
        filtered = Filtered(*(random.normal(size=s) for s in shapes)) if case.navigation else None
        yield (
            Truth(time, true, random.random(count), random_segments(random, count)),
            Estimate(time, believed, random.random(count), filtered),
            Decision(time, status, random_segments(random, count)),
        )


def reference_messages(case, ticks):
    truths = TruthWriter(TYPES, len(case.names), case.navigation is not None)
    decisions = DecisionWriter(TYPES, case.names, case.step)
    for truth, estimate, decision in ticks:
        sec, nanosec = to_stamp(truth.time)
        for topic, message in (
            *zip(map(topics.TRUTH.of, case.names), truths.messages(truth), strict=True),
            *zip(map(topics.STATE.of, case.names), state_messages(TYPES, estimate), strict=True),
            *decisions.messages(decision),
        ):
            data = bytes(typestore().serialize_cdr(message, topic.type_name))
            yield f"/{topic.name}", sec * 10**9 + nanosec, data


def recorded(folder, case, seed):
    bag, gathered = recording.Recording(folder, case), BatchBuilder(len(case.names))
    for k, tick in enumerate(random_ticks(case, seed)):
        news = k % 60 == 0  # which comes alone
        if news or gathered.length > 7 + 20 * seed:
            bag.take(gathered.take())
        gathered.add_tick(*tick)
        if news:
            bag.take(gathered.take())
    bag.take(gathered.take())
    bag.close(Summary(status="reached"))
    return folder / "bag_0.mcap"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["demo", "imperfect_world"])
def test_the_bytes_and_their_order_are_the_reference_encoders(name, seed, tmp_path):
    case = scenario(name)
    with recorded(tmp_path / "bag", case, seed).open("rb") as file:
        found = NonSeekingReader(file, validate_crcs=True).iter_messages(log_time_order=False)
        found = [(s.name, c.topic, m.log_time, m.data) for s, c, m in found]
    ours = [message[1:] for message in found if message[0].split("/")[-1] in LOOP_TYPES]
    assert ours == list(reference_messages(case, random_ticks(case, seed)))
    times = [message[2] for message in found]
    assert times == sorted(times)


def test_the_frames_for_viewers_have_the_reference_encoders_bytes(tmp_path, monkeypatch):
    def contents(name):
        with recorded(tmp_path / name, scenario("demo"), 0).open("rb") as file:
            return [(c.topic, m.data) for _, c, m in NonSeekingReader(file).iter_messages()]

    ours, write = contents("templates"), frames.ViewerFrames._write
    monkeypatch.setattr(frames.ViewerFrames, "_write", lambda *given: write(*given[:-1], False))
    assert ours == contents("reference")
    assert sum(topic == "/markers" for topic, _ in ours) > 10


def test_every_index_points_at_what_it_names(tmp_path, monkeypatch):
    monkeypatch.setattr(mcap_file, "CHUNK_BYTES", 1500)  # less than some messages
    path = recorded(tmp_path / "bag", scenario("imperfect_world"), 0)
    whole = path.read_bytes()
    with path.open("rb") as file:
        parts = list(StreamReader(file, emit_chunks=True, validate_crcs=True).records)
        file.seek(0)
        reader = make_reader(file, validate_crcs=True)
        summary, messages = reader.get_summary(), [m for _, _, m in reader.iter_messages()]
        assert [one.name for one in reader.iter_metadata()] == ["formation_guidance"]
    indexes, indexed = iter(summary.chunk_indexes), 0
    for part in parts:
        if isinstance(part, records.Chunk):
            index, data = next(indexes), get_chunk_data_stream(part, True)[0]
            data, end = data.read(part.uncompressed_size), index.chunk_start_offset
            end += index.chunk_length + index.message_index_length
            assert whole[index.chunk_start_offset] == 6 and whole[end] in (3, 4, 6, 15)
        elif isinstance(part, records.MessageIndex):
            at = index.message_index_offsets[part.channel_id]
            assert whole[at] == 7 and whole[at + 9] == part.channel_id
            for time, offset in part.records:
                head = np.frombuffer(data, mcap_file.HEAD, 1, offset)[0]
                assert (head["opcode"], head["channel"]) == (5, part.channel_id)
                assert index.message_start_time <= time == head["log_time"]
                assert time <= index.message_end_time
            indexed += len(part.records)
    statistics = summary.statistics
    assert indexed == len(messages) == statistics.message_count > 1000
    assert statistics.message_end_time == messages[-1].log_time
    footer = parts[-1]
    assert footer.summary_crc == zlib.crc32(whole[footer.summary_start : -12])
