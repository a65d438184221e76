"""Our bags as other software reads them, and after a run that was cut off."""

import json
import resource
import signal
import subprocess
import sys
import time
from collections import Counter
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import yaml
from bagging import SHORT, flags, record
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader

from formation_guidance.bags import writer
from formation_guidance.bags.reader import open_bag
from formation_guidance.bags.tracks import tracks
from formation_guidance.bags.types import type_hash
from formation_guidance.messages.topics import MESSAGES
from formation_guidance.results.folder import read_summary

RELEASED = Path(__file__).parents[1] / "released"
ENDLESS = ["run", SHORT[0], "--engine", "direct", "--out", "out"]
ENDLESS += flags(*SHORT[1:], "guidance.standby=100 days", "output.step=1 h")


def deputy_rows(folder):
    table = np.genfromtxt(
        folder / "states.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    return [list(row)[2:] for row in table if row["name"] == "deputy"]


def information(folder):
    return yaml.safe_load((folder / "bag/metadata.yaml").read_text())["rosbag2_bagfile_information"]


def listed_counts(folder):
    listed = information(folder)["topics_with_message_count"]
    return {each["topic_metadata"]["name"]: each["message_count"] for each in listed}


def test_the_mcap_library_decodes_it_from_its_own_definitions(short):
    with (short / "bag/bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        found = [(c.topic, message) for _, c, _, message in reader.iter_decoded_messages()]
    assert Counter(topic for topic, _ in found) == listed_counts(short)
    assert {"/tf", "/markers", "/guidance/plan", "/deputy/thrust_command"} <= dict(found).keys()
    truth = [[*m.position, *m.velocity] for topic, m in found if topic == "/deputy/truth"]
    assert truth == deputy_rows(short)
    assert dict(found)["/simulator/scenario"].data == (short / "scenario.yaml").read_text()


def test_rosbags_reads_it_with_its_qos(short):
    with AnyReader([short / "bag"]) as reader:
        found = [(c.topic, reader.deserialize(data, c.msgtype)) for c, _, data in reader.messages()]
        qos = {c.topic: c.ext.offered_qos_profiles[0] for c in reader.connections}
    assert Counter(topic for topic, _ in found) == listed_counts(short)
    states = [[*m.position, *m.velocity] for topic, m in found if topic == "/deputy/state"]
    assert states == deputy_rows(short)
    assert qos["/guidance/plan"].durability.name == "TRANSIENT_LOCAL"
    assert qos["/deputy/state"].durability.name == "VOLATILE"
    assert {profile.reliability.name for profile in qos.values()} == {"RELIABLE"}


def test_rclpy_deserialises_every_message(short):
    serialization = pytest.importorskip("rclpy.serialization", reason="ROS 2 is not installed")
    states = []
    for channel, _, data in open_bag(short).records():
        package, _, name = channel.type.split("/")
        if package == "tf2_msgs" and not find_spec(package):  # it is not among the wheels
            continue
        kind = getattr(import_module(f"{package}.msg"), name)
        message = serialization.deserialize_message(data, kind)
        if channel.name == "/deputy/truth":
            states.append([*message.position, *message.velocity])
        if channel.name == "/markers":
            assert "deputy" in [marker.text for marker in message.markers]
    assert states == deputy_rows(short)


@pytest.mark.parametrize("name", sorted(MESSAGES))
def test_type_hashes_are_those_that_ros_generates(name):
    module = pytest.importorskip(MESSAGES[name], reason=f"{MESSAGES[name]} is not installed")
    folders = [Path(sys.prefix), *Path(module.__file__).parents]
    places = [folder / "share" / MESSAGES[name] / "msg" / f"{name}.json" for folder in folders]
    path = next((place for place in places if place.exists()), None)
    if path is None:
        pytest.skip(f"{MESSAGES[name]} is installed without its type descriptions")
    generated = json.loads(path.read_text())["type_hashes"][0]
    assert type_hash(generated["type_name"]) == generated["hash_string"]


def test_metadata_has_every_key_that_rosbag2_requires(short):
    """The keys are those of the decoders in rosbag2_storage's yaml.hpp and qos.cpp."""
    found = information(short)
    assert found.keys() == {
        "version", "storage_identifier", "duration", "starting_time", "message_count", "files",
        "topics_with_message_count", "compression_format", "compression_mode",
        "relative_file_paths", "custom_data", "ros_distro",
    }  # fmt: skip
    assert found["version"] == 8 and found["duration"] == {"nanoseconds": 300 * 10**9}
    assert found["files"][0].keys() == {"path", "starting_time", "duration", "message_count"}
    for topic in (each["topic_metadata"] for each in found["topics_with_message_count"]):
        assert topic["type_description_hash"].startswith("RIHS01_")
        (profile,) = yaml.safe_load(topic["offered_qos_profiles"])  # text, until version 9
        numbers = ("history", "depth", "reliability", "durability", "liveliness")
        assert all(type(profile[key]) is int for key in numbers)
        for key in ("deadline", "lifespan", "liveliness_lease_duration"):
            assert profile[key]["sec"] * 10**9 + profile[key]["nsec"] == 2**63 - 1
        assert profile["avoid_ros_namespace_conventions"] is False


def test_a_long_run_goes_on_in_further_files(formation, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_MOST_INDEX_ENTRIES", 20)
    monkeypatch.setattr("formation_guidance.loop.loop.FLUSH_PERIOD", -1.0)
    folder = record(tmp_path / "run", *SHORT)
    files = information(folder)["files"]
    assert len(files) > 11
    starts = [file["starting_time"]["nanoseconds_since_epoch"] for file in files]
    assert starts == sorted(starts)
    with AnyReader([folder / "bag"]) as reader:
        assert Counter(c.topic for c, _, _ in reader.messages()) == listed_counts(folder)
    assert "identical in all 31 steps" in formation("replay", folder)[1]


def start(folder, **options):
    # Half a second between flushes would hold far more steps than a test needs to replay.
    program = (
        "import runpy; from formation_guidance.loop import loop; loop.FLUSH_PERIOD = 0.01; "
        "runpy.run_module('formation_guidance', run_name='__main__')"
    )
    command = [sys.executable, "-c", program, *ENDLESS]
    return subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )


def stopped(folder, number):
    """Gives the time that summary.json had reached before the signal, and the exit status."""
    with start(folder) as child:
        try:
            deadline, reached = time.monotonic() + 300, 0
            while reached < 100:
                assert time.monotonic() < deadline and child.poll() is None
                time.sleep(0.02)
                if (folder / "out/summary.json").exists():
                    reached = read_summary(folder / "out").duration_s
            child.send_signal(number)
            assert "Traceback" not in child.communicate(timeout=150)[0]
        finally:
            child.kill()
    return reached, child.returncode


def test_ctrl_c_leaves_a_whole_bag_marked_aborted(formation, tmp_path):
    assert stopped(tmp_path, signal.SIGINT)[1] == 1
    bag = open_bag(tmp_path / "out")
    assert bag.whole and bag.summary() == read_summary(tmp_path / "out")
    assert (bag.summary().status, bag.summary().reason) == ("aborted", "stopped by Ctrl-C")
    with AnyReader([bag.path]) as reader:
        assert sum(1 for _ in reader.messages()) == sum(listed_counts(tmp_path / "out").values())
    assert formation("replay", "out")[0] == 0


def test_sigkill_loses_only_what_came_after_the_last_flush(formation, tmp_path):
    reached, _ = stopped(tmp_path, signal.SIGKILL)
    bag = open_bag(tmp_path / "out")
    assert bag.end >= reached and bag.summary().status == "aborted"
    status, output = formation("replay", "out")
    assert status == 0 and "bag_0.mcap is cut short" in output and "identical" in output


def test_a_full_disk_aborts_the_run_and_leaves_a_readable_bag(formation, tmp_path):
    limit = 1_000_000
    with start(
        tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    ) as child:
        try:
            output = child.communicate(timeout=300)[0]
        finally:
            child.kill()
    assert child.returncode == 1 and "cannot be written" in output and "Traceback" not in output
    assert (tmp_path / "out/bag/bag_0.mcap").stat().st_size == limit
    bag = open_bag(tmp_path / "out")
    assert not bag.whole and bag.summary().status == "aborted"
    assert bag.end > read_summary(tmp_path / "out").duration_s / 2
    assert formation("replay", "out")[0] == 0


@pytest.mark.parametrize("release", ["format_1", "release_2"])
def test_a_released_run_opens_whole(formation, release):
    """Never write these folders again: they stand for the bags that users already have."""
    folder = RELEASED / release
    bag = open_bag(folder)
    assert Counter(topic for topic, _, _ in bag.messages()) == listed_counts(folder)
    assert bag.whole and bag.notes == []
    assert bag.summary() == read_summary(folder) and bag.summary().status == "reached"
    assert bag.scenario().names == ("chief", "deputy")
    flown = [[*fix.position, *fix.velocity] for fix in tracks(bag) if fix.craft == "deputy"]
    assert flown == deputy_rows(folder)
    # Later guidance may command otherwise, but it must be able to run on these states.
    status, output = formation("replay", folder)
    assert status in (0, 1) and f"{len(flown)} steps" in output
