"""Files that a release wrote from the simulator open whole. They are never written again; see ``write_files.sh``."""

import csv
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import yaml
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from motion_tracking import api
from motion_tracking.cli.main import main

CHECKOUT = Path(__file__).resolve().parents[2]
FILES = Path(__file__).parent / "b4d5ab1"
BAND = {"tracker.cues": "colour", "colour.target": "band"}


def rows_of(table):
    return list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))


def streams_of(path, capsys):
    assert main(["inspect", str(path), "--json"]) == 0
    return {stream["name"]: stream for stream in json.loads(capsys.readouterr().out)["streams"]}


def messages_of(bag, topic):
    """Decoded by today's definitions, and not by those that the bag carries."""
    store = get_typestore(Stores.ROS2_JAZZY)
    definitions = [
        get_types_from_msg(path.read_text("utf-8"), f"motion_tracking/msg/{path.stem}")
        for path in (CHECKOUT / "msg").glob("*.msg")
    ]
    store.register({name: fields for definition in definitions for name, fields in definition.items()})
    with AnyReader([FILES / bag]) as reader:
        records = reader.messages([connection for connection in reader.connections if connection.topic == topic])
        found = [store.deserialize_cdr(data, connection.msgtype) for connection, _, data in records]
    return {f"{message.header.stamp.sec}.{message.header.stamp.nanosec:09d}": message for message in found}


@pytest.mark.parametrize("name", ["arm.yaml", "activity.yaml", "profile.yaml"])
def test_settings_and_a_profile_give_each_value_that_they_hold(name):
    written = yaml.safe_load((FILES / name).read_text())["/**"]["ros__parameters"]
    expected = {key: tuple(value) if isinstance(value, list) else value for key, value in written.items()}
    assert len(expected) > 1
    assert expected.items() <= api.read_settings(FILES / name).items()


def test_a_profile_gives_the_tracker_its_lengths():
    profile = api.read_settings(FILES / "profile.yaml")
    assert profile["profile.version"] == 1
    joints = [pose.joints for pose in api.track(FILES / "arm", profile | BAND) if pose.joints][-1]
    bones = np.diff([joints[name] for name in ("r_shoulder", "r_elbow", "r_wrist")], axis=0)
    assert np.linalg.norm(bones, axis=1) == pytest.approx([0.264, 0.237], abs=0.01)


@pytest.mark.parametrize("name", ["arm", "arm.reference", "upper_body", "full_body", "activity"])
def test_a_pose_table_gives_all_its_rows_and_joints(name, tmp_path, capsys, read_joint):
    table, copy = FILES / f"{name}.csv", tmp_path / "copy.csv"
    rows = rows_of(table)
    assert [(item["kind"], item["count"]) for item in streams_of(table, capsys).values()] == [("poses", len(rows))]
    assert main(["export", str(table), "--smooth", "0", "--out", str(copy)]) == 0
    for joint in (column.removesuffix("_x") for column in rows[0] if column.endswith("_x")):
        (times, points), (copy_times, copy_points) = read_joint(table, joint), read_joint(copy, joint)
        assert copy_times[[0, -1]] == pytest.approx(times[[0, -1]], abs=0.05)
        expected = np.column_stack([np.interp(copy_times, times, axis) for axis in points.T])
        np.testing.assert_allclose(copy_points, expected, atol=2e-4, err_msg=joint)


def test_a_pose_table_gives_its_activities(tmp_path):
    assert main(["report", str(FILES / "activity.csv"), "--out", str(tmp_path / "page.html")]) == 0
    seconds = {row["activity"]: float(row["seconds"]) for row in rows_of(tmp_path / "page.activities.csv")}
    labels = [row["activity"] for row in rows_of(FILES / "activity.csv")]
    assert seconds["idle"] == pytest.approx(labels.count("idle") / 30, abs=0.1)


@pytest.mark.parametrize(
    ("model", "version"), [(FILES / "activity.model", 1), (FILES.with_name("8318f14") / "worn.model", 2)]
)
def test_an_activity_model_gives_its_activities_and_tells_them_apart(model, version, activity_bag, capsys):
    with zipfile.ZipFile(model) as archive:
        contents = json.loads(archive.read("model.json"))
    assert contents["version"] == version
    counts = {name: stream["count"] for name, stream in streams_of(model, capsys).items()}
    assert counts == {item["name"]: item["frames"] for item in contents.get("worn", contents)["activities"]}

    truth = rows_of(activity_bag.with_suffix(".reference.csv"))
    poses = api.track(activity_bag, {"tracker.name": "activity", "activity.model": str(model)})
    found = {round(pose.stamp_ns * 30e-9): pose.activity.label for pose in poses if pose.activity}
    for label in ("squat", "wave"):
        frames = [round(float(row["t"]) * 30) for row in truth if row["activity"] == label]
        assert np.mean([found.get(frame) == label for frame in frames]) > 0.8


@pytest.mark.parametrize("bag", ["arm", "arm_recorded", "activity_recorded"])
def test_a_bag_gives_all_its_messages(bag, capsys, caplog):
    metadata = yaml.safe_load((FILES / bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    expected = {
        topic["topic_metadata"]["name"]: (topic["topic_metadata"]["type"], topic["message_count"])
        for topic in metadata["topics_with_message_count"]
    }
    assert {name: (item["kind"], item["count"]) for name, item in streams_of(FILES / bag, capsys).items()} == expected
    assert not caplog.text


@pytest.mark.parametrize("bag", ["arm", "arm_recorded"])
def test_a_bag_of_the_arm_is_tracked_with_its_settings(bag, read_joint):
    times, truth = read_joint(FILES / "arm.reference.csv", "r_wrist")
    poses = [pose for pose in api.track(FILES / bag, api.read_settings(FILES / "arm.yaml") | BAND) if pose.joints]
    stamps, wrists = [pose.stamp_ns / 1e9 for pose in poses], np.array([pose.joints["r_wrist"] for pose in poses])
    assert stamps[-1] >= times[-1]
    found = np.column_stack([np.interp(times, stamps, axis) for axis in wrists.T])
    assert np.linalg.norm(found - truth, axis=1)[times > times[0] + 1].mean() < 0.04


def test_a_bag_of_worn_sensors_is_tracked_with_its_settings():
    settings = api.read_settings(FILES / "activity.yaml") | {"activity.model": str(FILES / "activity.model")}
    *_, pose = api.track(FILES / "activity_recorded", settings)
    row = rows_of(FILES / "activity.csv")[-1]
    assert pose.stamp_ns / 1e9 == pytest.approx(float(row["t"]), abs=0.05)
    assert pose.activity.label == row["activity"] == "idle"
    for joint, position in pose.joints.items():
        assert position == pytest.approx([float(row[f"{joint}_{axis}"]) for axis in "xyz"], abs=0.1)


def test_recorded_poses_measures_and_feedback_say_what_the_table_says():
    poses, measures, feedback = (messages_of("arm_recorded", topic) for topic in ("/pose", "/measures", "/feedback"))
    rows = rows_of(FILES / "arm.csv")
    assert list(poses) == [row["t"] for row in rows]
    for row in rows:
        pose, measured = poses[row["t"]], measures[row["t"]]
        assert (pose.body_id, api.Status(pose.status).name.lower()) == ("person", row["status"])
        said = {f"{joint.name}_{axis}": getattr(joint.pose.position, axis) for joint in pose.joints for axis in "xyz"}
        said |= {f"{joint.name}_std": np.sqrt(joint.covariance[::4].sum()) for joint in pose.joints}
        said |= {f"{name}_angle": angle for name, angle in zip(pose.angle_names, pose.angles, strict=True)}
        said |= zip(measured.names, measured.values, strict=True)
        cells = {name: float(cell) for name, cell in row.items() if cell and name not in ("t", "status")}
        assert said == pytest.approx(cells, abs=1e-5)
    last = feedback[rows[-1]["t"]]
    assert (last.exercise, last.wanted, last.angle_name) == ("Elbow flexion", 10, "elbow_flexion")
    assert last.angle == pytest.approx(float(rows[-1]["r_elbow_angle"]), abs=0.1)


def test_recorded_activities_say_what_the_table_says():
    row = rows_of(FILES / "activity.csv")[-1]
    message = messages_of("activity_recorded", "/activity")[row["t"]]
    assert (message.label, message.names) == (row["activity"], ["squat", "wave", "idle", "unknown"])
    assert max(message.probabilities) == pytest.approx(float(row["activity_probability"]), abs=1e-5)
