"""Other people's bags, and broken ones."""

import random
import shutil
import sqlite3
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
import zstandard
from bagging import DATE, odometry_row, pose_row, public_bag, rows_of, write_bag
from mcap.writer import CompressionType, Writer
from scipy.spatial.transform import Rotation

from formation_guidance.bags import writer
from formation_guidance.bags.reader import open_bag
from formation_guidance.bags.sources import parse_mapping, sources
from formation_guidance.bags.tracks import tracks
from formation_guidance.bags.types import TYPES, typestore
from formation_guidance.core.errors import InputError

POSE = "geometry_msgs/msg/PoseStamped"


def walk(first=0, count=50):
    return [pose_row("/pose", k / 4, [k, 0, 0]) for k in range(first, first + count)]


def walked(path):
    return [fix.position[0] for fix in tracks(open_bag(path))]


def write_mcap(path, rows, encoding="cdr", metadata=None, **options):
    with path.open("wb") as file:
        mcap = Writer(file, **options)
        mcap.start("ros2")
        schema = mcap.register_schema(POSE, "ros2msg", b"")
        channel = mcap.register_channel("/pose", encoding, schema, metadata or {})
        for _, kind, when, message in rows:
            mcap.add_message(channel, when, bytes(typestore().serialize_cdr(message, kind)), when)
        mcap.finish()
    return path


@pytest.mark.parametrize(
    ("storage", "compression"),
    [(s, c) for s in ("MCAP", "SQLITE3") for c in (None, "FILE", "MESSAGE")],
)
def test_each_storage_and_compression_with_and_without_metadata(tmp_path, storage, compression):
    folder = write_bag(tmp_path / "bag", walk(), storage, compression)
    before = sorted(folder.iterdir())
    assert walked(folder) == walked(folder / "metadata.yaml") == list(range(50))
    assert sorted(folder.iterdir()) == before
    (folder / "metadata.yaml").unlink()
    (file,) = folder.iterdir()
    assert walked(folder) == walked(file) == walked(file.rename(tmp_path / "a b?#%.bin"))
    assert open_bag(tmp_path / "a b?#%.bin").notes == []


@pytest.mark.parametrize("options", [{"use_chunking": False}, {"compression": CompressionType.LZ4}])
def test_other_mcap_layouts(tmp_path, options):
    assert walked(write_mcap(tmp_path / "a.mcap", walk(), **options)) == list(range(50))


def test_split_files_go_by_number_and_an_expanded_copy_counts_once(tmp_path):
    for k in range(12):
        file = write_mcap(tmp_path / f"run_{k}.mcap", walk(5 * k, 5))
    (tmp_path / "run_11.mcap.zstd").write_bytes(zstandard.compress(file.read_bytes()))
    assert walked(tmp_path) == list(range(60))


def test_a_missing_file_and_broken_metadata_are_noted(tmp_path):
    folder = write_bag(tmp_path / "bag", walk())
    (folder / "bag.mcap").rename(folder / "other.mcap")
    assert open_bag(folder).notes == ["bag.mcap is listed in metadata.yaml, but missing"]
    for text in ("", "[", "rosbag2_bagfile_information: 3"):
        (folder / "metadata.yaml").write_text(text)
        assert "metadata.yaml cannot be read" in open_bag(folder).notes[0]
        assert len(walked(folder)) == 50


def test_an_mcap_file_cut_anywhere_gives_what_came_before(tmp_path):
    data = write_mcap(tmp_path / "a.mcap", walk(), chunk_size=500).read_bytes()
    counts = []
    for size in range(700, len(data) - 40, 37):
        for padding in (b"", bytes(4096)):
            (tmp_path / "cut.mcap").write_bytes(data[:size] + padding)
            bag = open_bag(tmp_path / "cut.mcap")
            found = [message.pose.position.x for _, _, message in bag.messages()]
            assert found == list(range(len(found))) and not bag.whole
        counts.append(len(found))
    assert counts == sorted(counts) and counts[-1] == 50 and len(set(counts)) > 8


def test_a_cut_sqlite_file_gives_what_came_before(tmp_path):
    file = write_bag(tmp_path / "bag", walk(count=2000), "SQLITE3") / "bag.db3"
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    found = walked(file)
    assert found == list(range(len(found))) and len(found) > 1000
    assert "is damaged" in open_bag(file).notes[0]


def test_messages_in_a_killed_recorders_sqlite_log_are_read(tmp_path):
    folder = write_bag(tmp_path / "bag", walk(), "SQLITE3")
    with closing(sqlite3.connect(folder / "bag.db3")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(
            "INSERT INTO messages (topic_id, timestamp, data) "
            "SELECT topic_id, timestamp, data FROM messages"
        )
        database.commit()
        shutil.copytree(folder, tmp_path / "killed")
    assert len(list(open_bag(tmp_path / "killed").messages(["/pose"]))) == 100


@pytest.mark.parametrize("kind", ["ours", "plain", "sqlite"])
def test_random_damage_gives_a_note_or_a_message(short, tmp_path, kind):
    file = {
        "ours": lambda: short / "bag/bag_0.mcap",
        "plain": lambda: write_mcap(tmp_path / "a.mcap", walk(count=8), use_chunking=False),
        "sqlite": lambda: write_bag(tmp_path / "bag", walk(), "SQLITE3") / "bag.db3",
    }[kind]()
    data, chance, noticed = file.read_bytes(), random.Random(1), 0
    used = [k for k, byte in enumerate(data) if byte or kind != "sqlite"]
    for _ in range(120):
        broken = bytearray(data)
        for place in chance.sample(used, chance.choice((1, 3, 20))):
            broken[place] = chance.randrange(256)
        (tmp_path / "broken").write_bytes(broken)
        try:
            bag = open_bag(tmp_path / "broken")
            assert all(np.isfinite(fix.position).all() for fix in tracks(bag))
            noticed += bool(bag.notes)
        except InputError:
            noticed += 1
    assert noticed > 30


def test_reading_takes_the_same_memory_for_a_longer_bag(tmp_path):
    def peak(count):
        path = write_mcap(tmp_path / "a.mcap", walk(count=1) * count, chunk_size=10_000)
        tracemalloc.start()
        try:
            assert sum(1 for _ in open_bag(path).messages()) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    # Keeping even the bytes of the extra messages would take 500 kB. The interpreter's own
    # caches move the peak by a few kB.
    assert peak(5000) - peak(500) < 50_000


def test_a_later_format_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FORMAT_VERSION", 2)
    writer.BagWriter(tmp_path / "bag").close()
    for path in (tmp_path, tmp_path / "bag", tmp_path / "bag/bag_0.mcap"):
        with pytest.raises(InputError, match="format '2', and this release reads format 1"):
            open_bag(path)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "does not exist"),
        (b"", "is empty"),
        (b"time,x\n", "neither an MCAP nor a sqlite3"),
        (b"#ROSBAG V2.0\n", "rosbags-convert"),
        (b"\x89MCAP0\r\n\x06" + b"\xff" * 8, "over 256 MB"),
    ],
)
def test_what_is_not_a_bag(formation, tmp_path, content, words):
    if content is not None:
        (tmp_path / "a.mcap").write_bytes(content)
    status, output = formation("replay", "a.mcap")
    assert status == 2 and words in output


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"encoding": "json"}, "encoding is 'json'"),
        ({"metadata": {"topic_type_hash": "RIHS01_00"}}, "has other fields"),
    ],
)
def test_a_type_that_only_shares_a_name_is_not_misread(tmp_path, options, words):
    bag = open_bag(write_mcap(tmp_path / "a.mcap", walk(), **options))
    assert not list(bag.messages()) and words in bag.notes[0]


def test_bad_messages_are_skipped_and_empty_stamps_take_the_time_of_recording(tmp_path):
    rows = [*walk(count=2), ("/pose", POSE, 0, b"\0\1\0\0"), pose_row("/pose", 1, [np.nan, 0, 0])]
    rows[1][3].header.stamp = TYPES.Time()
    bag = open_bag(write_bag(tmp_path / "bag", rows))
    assert [fix.time - DATE for fix in tracks(bag)] == [0, 0.25]
    assert "not valid" in bag.notes[0] and "not finite" in bag.notes[1]


def test_big_endian_messages_and_spare_bytes_are_read(tmp_path):
    rows = []
    for little in (0, 1):
        topic, kind, when, message = pose_row("/pose", little, [7, 0, 0])
        data = bytes(typestore().serialize_cdr(message, kind, little_endian=little))
        rows.append((topic, kind, when, data + b"left over"))
    assert walked(write_bag(tmp_path / "bag", rows)) == [7, 7]


def test_an_odometrys_twist_is_turned_out_of_the_bodys_axes(tmp_path):
    turn, velocity = Rotation.from_rotvec([0.3, -1.0, 2.0]), [1.0, 2.0, 3.0]
    twist, (x, y, z, w) = turn.inv().apply(velocity), turn.as_quat()
    rows = [odometry_row("/odom", 0, [0, 0, 0], twist, (w, x, y, z))]
    rows.append(odometry_row("/unset", 1, [0, 0, 0], velocity, (0, 0, 0, 0)))
    found = [fix.velocity for fix in tracks(open_bag(write_bag(tmp_path / "bag", rows)))]
    assert found == pytest.approx(np.array([velocity, velocity]), abs=1e-14)


def test_sources_are_the_truth_then_the_states_then_every_pose(short, tmp_path):
    rows = rows_of(short)
    assert sources(open_bag(short)) == {"chief": "/chief/truth", "deputy": "/deputy/truth"}
    rows = [row for row in rows if not row[0].endswith("truth")]
    assert sources(open_bag(write_bag(tmp_path / "a", rows)))["deputy"] == "/deputy/state"
    rows = [row for row in rows if not row[0].endswith("state")]
    assert sources(open_bag(write_bag(tmp_path / "b", rows))) == {"deputy/odom": "/deputy/odom"}


@pytest.mark.parametrize("given", [["a"], ["=/t"], ["a="], ["a=/t", "a=/u"], ["a=/t", "b=t"]])
def test_a_malformed_mapping(given):
    with pytest.raises(InputError, match="--map"):
        parse_mapping(given)


def test_a_real_robots_bag():
    bag = open_bag(public_bag("freeflyer_translate"))
    assert bag.topics["/robot/ctrl/state"].count == 0
    assert bag.scenario() is None and bag.summary() is None
    assert len(bag.notes) == 1 and "ff_msgs/msg/ThrusterCommand is unknown" in bag.notes[0]
    fixes = list(tracks(bag, {"robot": "/vrpn_mocap/robot/pose"}))
    assert len(fixes) == 1681 and fixes[-1].time - fixes[0].time == pytest.approx(14, abs=0.01)
    assert fixes[-1].position - fixes[0].position == pytest.approx([0.5, 0.5, 0], abs=0.07)


def test_a_real_bag_with_no_scenario_lists_what_it_holds(formation):
    status, output = formation("replay", public_bag("tf_example"))
    assert status == 2 and "holds no scenario" in output
    assert "/tf  tf2_msgs/msg/TFMessage  517 messages" in output
