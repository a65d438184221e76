"""Bags of transforms, rigid bodies and poses with covariance."""

from pathlib import Path

import numpy as np
import pytest
from bagging import DATE, LAB, odometry_row, pose_row, public_bag, write_bag
from flying import scenario
from scipy.spatial.transform import Rotation

from formation_guidance.bags.mapped import mapped_states
from formation_guidance.bags.reader import open_bag
from formation_guidance.bags.sources import sources
from formation_guidance.bags.tracks import tracks
from formation_guidance.bags.types import TYPES, typestore
from formation_guidance.core.errors import InputError
from formation_guidance.messages import topics
from formation_guidance.messages.header import header, time_of

SAMPLES = Path(__file__).with_name("samples")
TIMES = np.arange(41) / 20
HOLD = """
step: 0.5 s
environment: {type: deep_space}
spacecraft:
  origin: {mass: 16 kg, initial: {inertial: [0, 0, 0, 0, 0, 0]}}
  robot: {mass: 16 kg, initial: {hill: [2.5, 1, 0, 0, 0, 0]}}
maneuvers:
  - {method: uk, duration: 100 s, targets: {robot: {hill: [2, 1, 0, 0, 0, 0]}}}
"""


def link(parent, child, time, position, turn=(0, 0, 0)):
    x, y, z, w = Rotation.from_rotvec(turn).as_quat().tolist()
    moved = TYPES.Transform(
        translation=TYPES.Vector3(**dict(zip("xyz", map(float, position), strict=True))),
        rotation=TYPES.Quaternion(x=x, y=y, z=z, w=w),
    )
    head = header(TYPES, DATE + time, parent)
    return TYPES.TransformStamped(header=head, child_frame_id=child, transform=moved)


def tf_row(time, *links, topic="/tf"):
    message = TYPES.TFMessage(transforms=list(links))
    return topic, topics.TF.type_name, DATE * 10**9 + round(time * 1e9), message


def place(time, offset=0.0):
    return np.array([1 + 0.05 * time + offset, 0.01 * time**2, 0.5])


def row_of(kind, time):
    """The robot, and where the type allows it another body before it."""
    make, (_, _, when, odometry) = typestore().types, odometry_row("", time, place(time), [0] * 3)
    if kind == "tf2_msgs/msg/TFMessage":
        both = link("/world", "a", time, place(time, 1)), link("/world", "/b", time, place(time))
        message = TYPES.TFMessage(transforms=list(both))
    elif kind == "geometry_msgs/msg/TransformStamped":
        message = link("world", "b", time, place(time))
    elif kind == "geometry_msgs/msg/PoseWithCovarianceStamped":
        message = make[kind](odometry.header, odometry.pose)
    else:
        marker = make[kind.replace("RigidBodies", "Marker")](1, 7, "m", TYPES.Point())
        bodies = [
            make[kind.replace("Bodies", "Body")](name, [marker], pose_row("", 0, at)[3].pose)
            for name, at in (("a", place(time, 1)), ("b", place(time)))
        ]
        message = make[kind](odometry.header, 0, bodies[:: 1 if round(time * 20) % 2 else -1])
    return "/t", kind, when, message


def states(path, source):
    found = mapped_states(open_bag(path), scenario(LAB), {"robot": source})
    return np.array([estimate.states[1] for estimate in found])


@pytest.mark.parametrize(
    ("sample", "source"),
    [("transforms", "/tf"), ("rigid_bodies", "/rigid_bodies")],
)
def test_recorded_samples_cost_what_their_poses_do(formation, tmp_path, sample, source):
    (tmp_path / "lab.yaml").write_text(HOLD)
    given = ("--scenario", "lab.yaml", "--map", f"robot={source}")
    status, output = formation("replay", SAMPLES / f"{sample}.mcap", *given)
    assert status == 0 and "0.31436" in output and "note" not in output


@pytest.mark.parametrize(
    ("kind", "source", "drawn"),
    [
        ("tf2_msgs/msg/TFMessage", "/t:b", ["a", "b"]),
        ("geometry_msgs/msg/TransformStamped", "/t", ["b"]),
        ("geometry_msgs/msg/PoseWithCovarianceStamped", "/t", ["t"]),
        ("mocap4r2_msgs/msg/RigidBodies", "/t:b", ["a", "b"]),
        ("mocap_msgs/msg/RigidBodies", "/t:b", ["a", "b"]),
    ],
)
def test_each_type_gives_the_states_and_is_drawn(formation, tmp_path, kind, source, drawn):
    bag = write_bag(tmp_path / "bag", [row_of(kind, time) for time in TIMES], "SQLITE3")
    expected = [[*place(t), 0.05, 0.02 * t, 0] for t in np.arange(21) / 10]
    assert states(bag, source) == pytest.approx(np.array(expected), abs=1e-6)
    assert sorted(sources(open_bag(bag))) == drawn
    status, output = formation("report", bag)
    assert status == 0 and "note" not in output and (tmp_path / "bag.html").exists()


def matrix(position, turn):
    found = np.eye(4)
    found[:3, :3], found[:3, 3] = Rotation.from_rotvec(turn).as_matrix(), position
    return found


@pytest.mark.parametrize("seed", range(4))
def test_a_chain_of_frames_is_the_product_of_its_matrices(tmp_path, seed):
    """Each moving link has its own rate. It slides and turns steadily, so tf2 would be exact."""
    random = np.random.default_rng(seed)
    parents = {"room": "earth", "odom": "room", "base": "odom", "tag": "base", "dock": "room"}
    starts = {child: random.uniform(-1, 1, (2, 3)) for child in parents}
    rates = {"odom": 3, "base": 20, "dock": 7}

    def pose(child, time):
        (position, turn), pace = starts[child], 0.03 * time * (child in rates)
        return position + pace * turn, turn * (1 + pace)

    def in_earth(frame, time):
        return np.eye(4) if frame == "earth" else (
            in_earth(parents[frame], time) @ matrix(*pose(frame, time))
        )  # fmt: skip

    rows = [
        tf_row(t, link(parents[child], child, t, *pose(child, t)), topic="/lab/tf")
        for child, rate in rates.items()
        for t in np.arange(2 * rate + 1) / rate
    ]
    rows += [
        tf_row(1, link(parents[child], child, -DATE, *pose(child, 0)), topic=topic)
        for child, topic in (("room", "/tf_static"), ("tag", "/lab/tf_static"))
    ]
    bag = open_bag(write_bag(tmp_path / "bag", sorted(rows, key=lambda row: row[2])))
    for frame, reference in (("tag", ""), ("base", "odom"), ("tag", "dock"), ("room", "tag")):
        fixes = list(tracks(bag, {"robot": f"/lab/tf:{frame}@{reference}"}))
        assert len(fixes) == 41
        for time, fix in zip(TIMES, fixes, strict=True):
            expected = np.linalg.solve(in_earth(reference or "earth", time), in_earth(frame, time))
            assert fix.position == pytest.approx(expected[:3, 3], abs=1e-6)
    still = list(tracks(bag, {"robot": "/lab/tf:room"}))
    assert len(still) == 41 and still[-1].position == pytest.approx(starts["room"][0])
    assert not bag.notes


def test_a_link_is_never_extrapolated_and_one_that_is_sent_once_holds(tmp_path):
    rows = [tf_row(0, link("base", "tag", 0, [0, 0, 1]))]
    for t in TIMES:
        rows.append(tf_row(t, link("odom", "base", t, place(t))))
        rows += [tf_row(t, link("map", "odom", t, [t / 100, 0, 0]))] if t in (0.5, 1, 1.5) else []
    bag = open_bag(write_bag(tmp_path / "bag", rows))
    fixes = list(tracks(bag, {"robot": "/tf:tag"}))
    assert [fixes[k].time - DATE for k in (0, -1)] == [0.5, 1.5]
    assert fixes[-1].position == pytest.approx(place(1.5, 0.015) + np.array([0, 0, 1]))
    assert bag.notes == ["/tf:tag: skipped 20 poses with no transform of 'odom'"]


def test_a_hidden_frame_is_left_out_as_a_hidden_pose_is(tmp_path):
    rows = [tf_row(t, link("world", "b", t, place(t) * (t != 1))) for t in TIMES]
    rows[30][3].transforms[0].transform.rotation.w = 0.0
    bag = open_bag(write_bag(tmp_path / "bag", rows))
    assert len(list(tracks(bag))) == 39
    assert "markers are hidden" in bag.notes[0] and "has jumped" in bag.notes[1]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("/tf", "not clear which body is meant. Write robot=/tf:BODY, with one of: a, b, c, d, e"),
        ("/tf:z", "no such body"),
        ("/tf:a@elsewhere", "no chain of transforms"),
        ("/tf:a@a", "no chain of transforms"),
        ("/tf:b", "changes its parent from 'world' to 'a'"),
        ("/tf:c", "form a loop"),
        ("/tf:e", "none of its messages can be used"),
        ("/pose:a", "holds one body"),
        ("/pose:@world", "only a frame of a tf topic"),
    ],
)
def test_a_body_that_cannot_be_found(tmp_path, source, words):
    rows = [pose_row("/pose", 0, place(0))]
    for t in TIMES[:4]:
        pairs = ("world", "a"), ("a" if t else "world", "b"), ("d", "c"), ("c", "d")
        links = [link(*pair, t, place(t)) for pair in pairs]
        rows.append(tf_row(t, *links, link("world", "e", t, [np.nan] * 3)))
    with pytest.raises(InputError, match=words):
        states(write_bag(tmp_path / "bag", rows), source)


def test_our_own_transforms_name_each_craft_and_agree_with_its_odometry(short):
    bag = open_bag(short)
    framed, posed = (list(tracks(bag, {"deputy": each})) for each in ("/tf", "/deputy/odom"))
    assert np.array([fix.position for fix in framed]) == pytest.approx(
        np.array([fix.position for fix in posed])
    )


def test_a_real_robots_transforms_are_followed_while_it_drives_and_rests():
    """At rest its odometry repeats exactly, apart from single ticks of an encoder."""
    bag = open_bag(public_bag("tf_example"))
    sent = [each for *_, message in bag.messages(["/tf"]) for each in message.transforms]
    fixes = list(tracks(bag))
    assert [fix.position[0] for fix in fixes] == [each.transform.translation.x for each in sent]
    assert {fix.craft for fix in fixes} == {"base_footprint"} and not bag.notes


def test_a_bag_with_no_poses_lists_what_it_holds(formation, tmp_path):
    write_bag(tmp_path / "bag", [("/cmd_vel", "geometry_msgs/msg/Twist", 0, TYPES.Twist())])
    status, output = formation("replay", "bag")
    assert status == 2 and "no usable topic" in output and "/cmd_vel  geometry_msgs" in output


def test_a_mapped_frame_is_published_as_states(ros, tmp_path):
    write_bag(tmp_path / "bag", [row_of(topics.TF.type_name, time) for time in TIMES])
    (tmp_path / "lab.yaml").write_text(LAB)
    heard = ros.listen(topics.STATE.of("robot"))
    given = ("--scenario", "lab.yaml", "--map", "robot=/t:b", "--rate", 10, "--loop")
    ros.formation("replay", "bag", "--publish", *given)
    state = ros.until(lambda: next((each for each in heard if time_of(each) == 1), None))
    assert state.position == pytest.approx(place(1), abs=1e-6)
