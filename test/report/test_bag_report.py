import numpy as np
import pytest
from report.pages import Page

from formation_guidance.bags.types import TYPES
from formation_guidance.bags.writer import BagWriter
from formation_guidance.messages.header import header
from formation_guidance.messages.topics import Topic

EPOCH = 1.7e9


def write_poses(folder, poses):
    """Each is (topic, time, frame, x, y)."""
    writer = BagWriter(folder)
    for topic, time, frame, x, y in poses:
        pose = TYPES.Pose(position=TYPES.Point(x=float(x), y=float(y), z=0.0))
        message = TYPES.PoseStamped(header=header(TYPES, EPOCH + time, frame), pose=pose)
        writer.write(Topic(topic, "PoseStamped"), EPOCH + time, message)
    writer.close()


def passing(other_frame="world"):
    """One robot drives past another, 0.5 m off, which is first seen after a second."""
    for k in range(101):
        yield "mover", k / 10, "world", k / 10 - 5, 0
        if k >= 10:
            yield "post", k / 10 + 0.03, other_frame, 0, 0.5


def test_anothers_poses_are_drawn_with_no_verdict(formation, tmp_path):
    write_poses(tmp_path / "lab", passing())
    assert formation("report", "lab") == (0, "report: lab.html\n")
    page = Page(tmp_path / "lab.html")
    assert page.verdict == "no verdict"
    times, distances = page.curve("Separation", "closest pair")
    assert (times[distances.argmin()], distances.min()) == pytest.approx((5, 0.5), abs=1e-5)
    assert page.trace("Trajectory", "start")["y"].tolist() == [0, 0.5]


def test_poses_in_two_frames_have_no_separation(formation, tmp_path):
    write_poses(tmp_path / "lab", passing("odom"))
    status, output = formation("report", "lab")
    assert status == 0 and "frames are not converted" in output
    assert "Separation" not in Page(tmp_path / "lab.html").sections


def test_mapped_names_stay_text(formation, tmp_path):
    write_poses(tmp_path / "lab", passing())
    assert formation("report", "lab", "--map", "</script><b>x=/post")[0] == 0
    page = Page(tmp_path / "lab.html")
    assert set(page.trace("Trajectory", "&lt;/script&gt;&lt;b&gt;x")["y"]) == {0.5}
    assert "<b>x" not in page.markup


@pytest.mark.parametrize("places", [[0], [7, 7], [1e300, -1e300], [np.nan, 1]])
def test_odd_poses_are_drawn(formation, tmp_path, places):
    write_poses(tmp_path / "lab", [("a", k, "world", x, x) for k, x in enumerate(places)])
    assert formation("report", "lab")[0] == 0
    assert "Trajectory" in Page(tmp_path / "lab.html").sections


def test_a_bag_with_nothing_to_draw_lists_what_it_holds(formation, tmp_path):
    writer = BagWriter(tmp_path / "chat")
    writer.write(Topic("chatter", "String"), 1.0, TYPES.String(data="hello"))
    writer.close()
    status, output = formation("report", "chat")
    assert status == 2 and "/chatter  std_msgs/msg/String" in output


def test_only_a_report_is_replaced(formation, tmp_path):
    write_poses(tmp_path / "lab", passing())
    assert [formation("report", "lab")[0] for _ in range(2)] == [0, 0]
    (tmp_path / "lab.html").write_text("mine")
    status, output = formation("report", "lab")
    assert status == 2 and "would be lost" in output
    assert (tmp_path / "lab.html").read_text() == "mine"


def test_a_bag_that_was_cut_short_shows_what_it_has(formation, flown, tmp_path):
    folder, result = flown("uk_triangle")
    data = next((folder / "bag").glob("*.mcap")).read_bytes()
    (tmp_path / "cut.mcap").write_bytes(data[: len(data) * 2 // 3])
    status, output = formation("report", "cut.mcap")
    page = Page(tmp_path / "cut.html")
    assert status == 0 and "note: cut.mcap" in output and page.verdict == "aborted"
    times, spent = page.curve("Delta-v", "light")
    assert 0 < times[-1] < result.summary.duration_s
    whole = np.interp(times[-1], *Page(folder / "report.html").curve("Delta-v", "light"))
    assert spent[-1] == pytest.approx(whole, rel=1e-5)
