"""Poses that were recorded on a table, as the tracks in space that they stand for."""

from collections.abc import Mapping

import numpy as np

from formation_guidance.bags.pose_track import PoseTrack
from formation_guidance.bags.reader import Bag
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.messages.poses import BadSample, PoseSample
from formation_guidance.messages.table import JOURNAL
from formation_guidance.messages.topics import HILL_FRAME, INERTIAL_FRAME
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.lab import POSE, Lab
from formation_guidance.testbed.mocap.frames import MocapFrames
from formation_guidance.testbed.scaling import Scaling, table_axes


def tracks_in_space(
    bag: Bag, scenario: Scenario, tracks: Mapping[str, PoseTrack]
) -> Mapping[str, PoseTrack]:
    """The deputies in the chief's Hill frame and in space's seconds, at the scenario's scales.

    Our own topics are in space already, and stay as they are. Raises InputError.
    """
    if any(track.frame in (HILL_FRAME, INERTIAL_FRAME) for track in tracks.values()):
        return tracks
    lab, chief = Lab(scenario), scenario.names[0]
    if bag.holds(bag.name_of(JOURNAL), JOURNAL.type_name):
        raise InputError(
            "a table run's raw poses begin before its flight does. To replay its guidance, run "
            f"`formation replay {bag.path}` with no --map; for its pilot, add --pilot"
        )
    if virtual := [name for name in tracks if name not in lab.names]:
        raise InputError(
            f"{virtual[0]} is in table.virtual, so no pose on the table stands for it; "
            + ("drop its --map, or " if virtual[0] == chief else "")
            + "give it a robot with --set 'table.virtual=[]'"
        )
    placed = {name: _on_table(bag, scenario, name, track) for name, track in tracks.items()}
    try:
        scaling = fit_table(scenario).scaling
    except Refusal as refusal:
        raise InputError(f"the poses cannot be scaled, since {refusal}") from None
    began, found = max(times[0] for times, _ in placed.values()), {}
    for name in (name for name in tracks if name != chief):
        times, offsets = _from_the_chief(scaling, placed[name], placed.get(chief))
        found[name] = PoseTrack(
            (times - began) * scaling.time, offsets, None, HILL_FRAME, tracks[name].clock_offset
        )
    bag.note(
        f"the poses are on the table: 1 m there is {scaling.length:g} m in the orbit plane, and "
        f"1 s is {scaling.time:g} s. The flight is taken to start with them"
    )
    return found


def _on_table(bag: Bag, scenario: Scenario, name: str, track: PoseTrack) -> tuple[Array, Array]:
    """The times and places (T, 2) of the robot's centre of mass, as the pilot would find them."""
    assert track.orientations is not None
    table = scenario.table_settings
    frames = MocapFrames(table.mocap, scenario.robots[name])
    places, fault = np.full((len(track.times), 2), np.nan), ""
    for k, pose in enumerate(zip(track.positions, track.orientations, strict=True)):
        sample = PoseSample(track.times[k], tuple(pose[0]), tuple(pose[1]), frame=track.frame)
        try:
            places[k] = frames.to_table(sample)[0][:2]
        except BadSample as error:
            fault = fault or str(error)
    kept = (np.abs(places) <= np.array(table.size) / 2).all(axis=1)
    fault = fault or "lies off the table; check table.size and table.mocap.origin, and the unit"
    if kept.sum() < max(2, len(kept) / 2):
        raise InputError(
            f"the pose of {name} {fault}. If the topics are in space's own metres and seconds, add "
            f"--set environment.type={scenario.environment.space} --set environment.emulates=null "
            "--set table=null"
        )
    if not kept.all():
        bag.note(f"skipped {(~kept).sum()} messages in which the pose of {name} {fault}")
    return track.times[kept], places[kept]


def _from_the_chief(
    scaling: Scaling, own: tuple[Array, Array], chief: tuple[Array, Array] | None
) -> tuple[Array, Array]:
    """Times, and Hill positions (T, 3). A chief that is not mapped is where the fit puts it."""
    times, places = own
    if chief is None:
        origin = scaling.to_table(np.zeros((max(scaling.lab.craft) + 1, 6)))[0, POSE, :2]
    else:
        shared = (times >= chief[0][0]) & (times <= chief[0][-1])
        times, places = times[shared], places[shared]
        origin = np.column_stack([np.interp(times, chief[0], axis) for axis in chief[1].T])
    in_plane = (places - origin) @ table_axes(scaling.lab) * scaling.length
    return times, np.pad(in_plane, ((0, 0), (0, 1)))
