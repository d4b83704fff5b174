"""The graphs on bags, which wait for each image, and how graphs and nodes end."""

import csv
import os
import shutil
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from motion_tracking.msg import (
    BodyActivity,
    BodyPose,
    ExerciseFeedback,
    Keypoints,
    SkinBlob,
    SkinBlobs,
    UnobservedJoints,
)
from sensor_msgs.msg import JointState

from motion_tracking.api import track
from motion_tracking.cli.main import main
from motion_tracking.io.bag import RosbagsReader
from motion_tracking.io.messages import read_stamp


def children(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def tracking(poses):
    return [pose for pose in poses if pose.status == BodyPose.TRACKING]


def frame_errors(frames, bag, joints, start, every=1):
    """The distances of the joints' TF frames from the truth, at the images from that many seconds into the bag."""
    rows = list(csv.DictReader(Path(f"{bag}.reference.csv").read_text().splitlines()))
    return [
        np.linalg.norm(
            frames[int(row["t"].replace(".", ""))].lookup("base_link", f"{name}_person", None).translation
            - [float(row[f"{name}_{axis}"]) for axis in "xyz"]
        )
        for row in rows[::every]
        if float(row["t"]) - float(rows[0]["t"]) >= start
        for name in joints
    ]


def stall(graph, node):
    """For longer than a live graph waits for a silent sensor."""
    (pid,) = (pid for pid in children(graph) if f"nodes.{node}" in Path("/proc", pid, "cmdline").read_text())
    os.kill(int(pid), signal.SIGSTOP)
    try:
        time.sleep(1.5)
    finally:
        os.kill(int(pid), signal.SIGCONT)


def test_a_bag_gives_the_poses_of_track_even_if_a_detector_stalls(observer, replay, simulated_bag, tmp_path):
    poses, frames = observer.collect(BodyPose, "/pose"), observer.collect_frames()
    config, cues, outputs = f"{simulated_bag}.yaml", "keypoints,colour", ("poses:=graph.csv", "record:=again")
    graph = replay(simulated_bag, f"config:={config}", f"cues:={cues}", *outputs)
    observer.spin_until(lambda: tracking(poses) or graph.poll() is not None)
    stall(graph, "keypoints")
    assert observer.wait_for_exit(graph) == 0
    options = ["--config", config, "--cues", cues, "--jobs=1", "--out", str(tmp_path)]
    assert main(["track", str(simulated_bag), str(tmp_path / "again"), *options]) == 0

    assert np.mean(frame_errors(frames, simulated_bag, ("r_elbow", "r_wrist"), start=1.5)) < 0.08
    assert 0 < np.sqrt(np.trace(tracking(poses)[-1].joints[2].covariance.reshape(3, 3))) < 0.15
    table = (tmp_path / "circle.csv").read_text()
    assert len(tracking(poses)) > 90
    assert (tmp_path / "graph.csv").read_text() == table
    assert poses[-1].joints[2].pose.position.x == pytest.approx(float(table.splitlines()[-1].split(",")[7]), abs=1e-5)
    assert (tmp_path / "again.csv").read_text() == table
    assert RosbagsReader(tmp_path / "again").topics["/pose"].count_of_messages == len(table.splitlines()) - 1
    # The number is what ros2 bag reindex looks for.
    assert [path.name for path in (tmp_path / "again").glob("again*")] == ["again_0.mcap"]


def test_a_stereo_bag_from_a_moving_robot_gives_the_same_poses_too(observer, replay, stereo_bag, tmp_path):
    poses, blobs = observer.collect(BodyPose, "/pose"), observer.collect(SkinBlobs, "/stereo/skin_blobs")
    frames = observer.collect_frames()
    outputs = ("poses:=graph.csv", "record:=again", "record.storage:=sqlite3")
    assert observer.wait_for_exit(replay(stereo_bag, *outputs, graph="upper_body")) == 0
    assert [path.name for path in (tmp_path / "again").glob("again*")] == ["again_0.db3"]
    options = ["--tracker", "upper_body", "--jobs=1", "--out", str(tmp_path)]
    assert main(["track", str(stereo_bag), str(tmp_path / "again"), *options]) == 0
    assert (
        (tmp_path / "graph.csv").read_text()
        == (tmp_path / "driving.csv").read_text()
        == (tmp_path / "again.csv").read_text()
    )
    assert {pose.header.frame_id for pose in tracking(poses)} == {"odom"}
    assert {blob.label for blob in blobs[-1].blobs} >= {SkinBlob.HEAD, SkinBlob.LEFT_HAND, SkinBlob.RIGHT_HAND}
    # Every third image has the stamp of an odometry link.
    errors = frame_errors(frames, stereo_bag, ("head", "l_shoulder", "l_wrist", "r_wrist"), start=0.55, every=3)
    assert np.median(errors) < 0.07


def test_a_whole_body_gives_the_same_poses_too(observer, replay, tmp_path):
    bag, cues = tmp_path / "form", "silhouette,accelerometers"
    assert main(["simulate", "--rig", "full_body", "--out", str(bag), "--duration", "2"]) == 0
    frames, states = observer.collect_frames(), observer.collect(JointState, "/joint_states")
    graph = replay(bag, f"cues:={cues}", "poses:=graph.csv", "record:=again", graph="tai_chi")
    assert observer.wait_for_exit(graph) == 0
    options = ["--config", f"{bag}.yaml", "--cues", cues, "--jobs=1", "--out", str(tmp_path)]
    assert main(["track", str(bag), str(tmp_path / "again"), *options]) == 0
    assert len({(tmp_path / f"{name}.csv").read_text() for name in ("graph", "form", "again")}) == 1
    ankle = frames[max(frames)].lookup("base_link", "l_ankle_person", None)
    assert ankle.translation[2] == pytest.approx(0.08, abs=0.05)
    assert {"l_elbow", "r_knee", "l_r_hip"} < set(states[-1].name)


def test_two_cameras_and_two_imus_give_the_same_poses_too(observer, replay, body_bag, tmp_path):
    second, unobserved = (
        observer.collect(Keypoints, "/camera_2/keypoints"),
        observer.collect(UnobservedJoints, "/unobserved"),
    )
    feedback = observer.collect(ExerciseFeedback, "/feedback")
    graph = replay(body_bag, "poses:=graph.csv", "record:=again", "exercise:=squat", graph="body")
    assert observer.wait_for_exit(graph) == 0
    assert (feedback[-1].exercise, feedback[-1].angle_name.endswith("t_knee_flexion")) == ("Squat", True)
    assert max(message.angle for message in feedback if message.angle > 0) > 1
    options = ["--tracker=body", "--jobs=1", "--out", str(tmp_path)]
    assert main(["track", str(body_bag), str(tmp_path / "again"), *options]) == 0
    (table,) = {(tmp_path / f"{name}.csv").read_text() for name in ("graph", "squat", "again")}
    assert second[-1].header.frame_id == "camera_2_optical_frame"
    assert sorted(list(csv.DictReader(table.splitlines()))[-1]["unobserved"].split()) == unobserved[-1].names


def test_silent_topics_are_named_while_the_clock_stands_still(observer, start_graph):
    reports = observer.collect(DiagnosticArray, "/diagnostics")
    graph = start_graph("source:=topics", "cues:=colour", "use_sim_time:=true")

    def of_fusion():
        return [status.message for report in reports for status in report.status if "fusion" in status.name]

    observer.spin_until(lambda: of_fusion() or graph.poll() is not None)
    assert "nothing arrives on /imu/data or /imu/data_raw" in of_fusion()
    assert "there is no calibration on /camera/camera_info" in of_fusion()


def test_the_duration_ends_a_graph_whose_clock_stands_still(observer, start_graph):
    graph = start_graph("source:=topics", "cues:=colour", "use_sim_time:=true", "duration:=0.2")
    assert observer.wait_for_exit(graph) == 0


def test_a_node_that_dies_is_named(observer, start_graph):
    graph = start_graph("source:=topics", "cues:=colour")
    observer.spin_until(lambda: len(children(graph)) == 3)
    os.kill(int(children(graph)[0]), signal.SIGKILL)
    assert observer.wait_for_exit(graph) == 1
    assert graph.output() == "motion-tracking: the colour node was ended by signal 9\n"


def test_rviz_gets_the_graphs_view_and_is_stopped_with_it(observer, start_graph, tmp_path, monkeypatch):
    (tmp_path / "rviz2").write_text('#!/bin/sh\necho "$$ $*" >draft && mv draft given && exec sleep 600\n')
    (tmp_path / "rviz2").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("DISPLAY", ":none")
    graph = start_graph("source:=topics", "cues:=colour", "rviz:=true")
    observer.spin_until(lambda: (tmp_path / "given").exists() or graph.poll() is not None)
    graph.terminate()
    assert observer.wait_for_exit(graph) == 0
    pid, *arguments = (tmp_path / "given").read_text().split()
    assert any(argument.endswith(".rviz") for argument in arguments)
    assert not Path("/proc", pid).exists()


@pytest.mark.parametrize(
    ("node", "parameter", "cause"),
    [
        ("camera", "camera.device:=/dev/no_camera", "/dev/no_camera does not exist"),
        ("imu", "imu.log:=/no/log.csv", "/no/log.csv"),
        ("fusion", "arm.sied:=left", "did you mean 'arm.side'"),
        ("replay", "replay.path:=/no/bag", "/no/bag"),
    ],
)
def test_a_node_on_its_own_names_bad_input(observer, start, node, parameter, cause):
    process = start(sys.executable, "-m", f"motion_tracking.nodes.{node}", "--ros-args", "-p", parameter)
    assert observer.wait_for_exit(process) == 2
    (line,) = process.output().splitlines()
    assert cause in line


@pytest.mark.skipif(not shutil.which("ros2"), reason="needs ros2 launch, and this package built with colcon")
def test_ros2_launch_starts_the_same_graph(observer, start, simulated_bag, tmp_path):
    arguments = (f"source:={simulated_bag}", "cues:=colour", "poses:=launch.csv")
    launch = start("ros2", "launch", "motion_tracking", "arm_rehab.launch.py", *arguments)
    assert observer.wait_for_exit(launch) == 0
    assert "ERROR" not in launch.output()
    assert main(["track", str(simulated_bag), "--cues", "colour", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "launch.csv").read_text() == (tmp_path / "circle.csv").read_text()


def test_the_activity_graph_gives_its_labels_and_the_table_of_track(observer, replay, activity_bag, tmp_path):
    frames, activities = observer.collect_frames(), observer.collect(BodyActivity, "/activity")
    graph = replay(activity_bag, "poses:=graph.csv", "replay.rate:=0", graph="activity")
    assert observer.wait_for_exit(graph) == 0
    assert main(["track", str(activity_bag), "--tracker", "activity", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "graph.csv").read_text() == (tmp_path / "moves.csv").read_text()
    # A listener that falls behind a bag at full speed loses messages, so those that came are held to the tracker.
    unsmoothed = track(activity_bag, {"tracker.name": "activity", "activity.hindsight": 0.0})
    live = {pose.stamp_ns: pose.activity.label for pose in unsmoothed}
    assert set(live.values()) == {"idle", "squat", "wave"}
    assert [message.label for message in activities] == [live[read_stamp(message)] for message in activities]
    assert sum(activities[-1].probabilities) == pytest.approx(1)
    assert frames[max(frames)].lookup("base_link", "head_person", None).translation[2] > 1.3
