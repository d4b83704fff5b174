"""Live graphs whose nodes, sensors or network fail."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from motion_tracking.msg import BodyPose
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

from motion_tracking.core.measurements import ImuSample
from motion_tracking.graphs.rigs import make_rig
from motion_tracking.io.messages import read_imu, read_stamp
from motion_tracking.nodes.seams.transforms import listen
from motion_tracking.nodes.support.pose_messages import read_pose
from motion_tracking.nodes.support.standard_messages import ros_messages
from motion_tracking.runtime.configuration import write_settings

SMALL = {"sim.width": 320, "sim.height": 240, "sim.frame_rate": 10.0, "sim.imu_rate": 50.0, "sim.marker": "band"}


def light(seed=0):
    values = SMALL | {"sim.seed": seed}
    tracking = {"tracker.cues": ["colour"], "tracker.particles": 200, "clock.offset": 0.0, "colour.target": "band"}
    return values | make_rig(values).clinic_notes() | tracking | {"source.start_time": float(round(time.time()))}


def nodes_of(graph):
    """The process of each node that runs."""
    nodes = {}
    for pid in Path(f"/proc/{graph.pid}/task/{graph.pid}/children").read_text().split():
        with suppress(OSError):
            nodes |= dict.fromkeys(re.findall(r"\.nodes\.(\w+)", Path("/proc", pid, "cmdline").read_text()), int(pid))
    return nodes


def test_tracking_resumes_after_each_node_is_killed(observer, start_graph, tmp_path):
    write_settings(tmp_path / "light.yaml", light())
    poses = observer.collect(BodyPose, "/pose")
    graph = start_graph("config:=light.yaml", "respawn:=true", "poses:=poses.csv")

    def wait_for(status):
        since_ns = time.time_ns() * (status == BodyPose.TRACKING)
        observer.spin_until(lambda: poses and poses[-1].status == status and read_stamp(poses[-1]) > since_ns)

    def wait_for_restarts(count):
        observer.spin_until(lambda: graph.output().count("is started again") >= count and len(nodes_of(graph)) == 6)
        wait_for(BodyPose.TRACKING)

    wait_for_restarts(0)
    for nodes, status, restarts in ((["imu"], BodyPose.DEGRADED, 1), (["camera", "imu"], BodyPose.LOST, 3)):
        stopped = [nodes_of(graph)[node] for node in nodes]
        for pid in stopped:
            os.kill(pid, signal.SIGSTOP)
        try:
            wait_for(status)
            assert bool(poses[-1].joints) == (status == BodyPose.DEGRADED)
        finally:
            for pid in stopped:
                os.kill(pid, signal.SIGKILL)
        wait_for_restarts(restarts)
    for node in ("colour", "visualizer", "fusion"):
        os.kill(nodes_of(graph)[node], signal.SIGKILL)
    observer.spin_until((tmp_path / "poses_2.csv").exists)
    wait_for_restarts(6)
    assert graph.output().count("is started again") == 6
    assert "tracking" in (tmp_path / "poses.csv").read_text()
    assert np.diff(list(map(read_stamp, poses))).min() > 0


def test_two_subjects_in_two_namespaces_have_frames_of_their_own(observer, start_graph, tmp_path):
    mounts, frames, subjects = listen(observer), observer.collect_frames(), {"bed1": light(1), "bed2": light(2)}
    poses = {name: observer.collect(BodyPose, f"/{name}/pose") for name in subjects}
    samples = {name: observer.collect(Imu, f"/{name}/imu/data") for name in subjects}
    for name, values in subjects.items():
        write_settings(tmp_path / f"{name}.yaml", values | {"fusion.max_delay": 3.0})
        start_graph(f"config:={name}.yaml", f"namespace:={name}")

    def wrists(name):
        """Where TF and the pose have it, at each stamp that both have come for."""
        pairs = ((frames[read_stamp(pose)].lookup("base_link", f"r_wrist_{name}", None), pose) for pose in poses[name])
        return [(frame, pose) for frame, pose in pairs if frame and pose.status == pose.TRACKING]

    def camera(name):
        return mounts.lookup("base_link", f"camera_optical_frame_{name}", None)

    observer.spin_until(lambda: all(camera(name) and samples[name] and len(wrists(name)) > 30 for name in subjects))
    for name, values in subjects.items():
        rig, sample = make_rig(values), read_imu(samples[name][-1])
        assert camera(name).translation == pytest.approx(rig.view.centre)
        t = round(sample.stamp_ns / 1e9 - values["source.start_time"], 2)
        assert sample.acceleration == pytest.approx(rig.imu(t, 0).acceleration)
        for frame, pose in wrists(name):
            assert frame.translation == pytest.approx(read_pose(pose).joints["r_wrist"], abs=1e-6)
        for node in ("colour", "fusion"):
            inputs = {topic for topic, _ in observer.get_subscriber_names_and_types_by_node(node, f"/{name}")}
            assert {topic.split("/")[1] for topic in inputs} - {"tf", "tf_static"} == {name}


def test_doctor_and_diagnostics_name_the_same_faults(observer, start):
    reports = observer.collect(DiagnosticArray, "/diagnostics")
    outlets = [
        observer.create_publisher(Imu, "/imu/data", 100),
        observer.create_publisher(Imu, "/imu/data_raw", qos_profile_sensor_data),
    ]

    def send():
        sample = ImuSample(time.time_ns(), np.array([0, 0, 1.0]), np.zeros(3), np.array([0, 0, 0.9, 0.9]))
        outlets[0].publish(ros_messages.imu(sample, "imu_link"))

    observer.create_timer(0.02, send)
    settings = ("-p", "input.reliable:=true", "-p", "use_sim_time:=true", "-p", "tracker.cues:=colour")
    start(sys.executable, "-m", "motion_tracking.nodes.fusion", "--ros-args", *settings)
    wanted = ("acceleration is in g", "not unit quaternions", "QoS mismatch", "sim time without a clock")

    def says_all():
        said = " ".join(status.message for report in reports[-1:] for status in report.status)
        return all(words in said for words in wanted)

    observer.spin_until(says_all)
    # A slow machine needs a longer look before DDS has found all the nodes.
    for seconds in (2, 8, 32):
        doctor = start(sys.executable, "-m", "motion_tracking.cli", "doctor", "--json", "--duration", seconds)
        assert observer.wait_for_exit(doctor) == 1
        problems = json.loads(doctor.output())["problems"]
        if not (unnamed := [words for words in wanted if not any(words in item["cause"] for item in problems)]):
            break
    assert unnamed == []
    assert ("/camera/image_raw", "silent topic") in {(problem["subject"], problem["kind"]) for problem in problems}


@pytest.fixture
def hosts(observer):
    """Two network namespaces, joined by a cable and to nothing else."""
    names = [f"mt{os.getpid()}{side}" for side in "ab"]

    def ip(*words):
        return subprocess.run(["ip", *words], check=True, capture_output=True).stdout

    if not shutil.which("ip"):
        pytest.skip("needs ip, of iproute2")
    try:
        try:
            for name in names:
                ip("netns", "add", name)
            ip("link", "add", "cable", "netns", names[0], "type", "veth", "peer", "name", "cable", "netns", names[1])
        except subprocess.CalledProcessError as error:
            pytest.skip(f"cannot make network namespaces: {error.stderr.decode().strip()}")
        for number, name in enumerate(names, 1):
            ip("-n", name, "address", "add", f"10.77.0.{number}/24", "dev", "cable")
            for link in ("lo", "cable"):
                ip("-n", name, "link", "set", link, "up")
        # The kernel reports the carrier a moment later, and a node looks for interfaces only as it starts.
        observer.spin_until(lambda: all(b"state UP" in ip("-n", name, "link", "show", "cable") for name in names))
        yield names, lambda state: ip("-n", names[0], "link", "set", "cable", state)
    finally:
        for name in names:
            with suppress(subprocess.CalledProcessError):
                ip("netns", "delete", name)


def test_sensors_on_one_host_and_fusion_on_another_survive_a_cut_link(observer, hosts, start, tmp_path):
    (robot, desk), set_link = hosts
    write_settings(tmp_path / "all.yaml", light() | {"source.simulated": True, "output.poses": "poses.csv"})
    for host, node in ((robot, "camera"), (robot, "imu"), (robot, "colour"), (desk, "fusion")):
        # UDP alone, since both namespaces can reach this machine's shared memory.
        environment = ("ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4")
        command = (sys.executable, "-m", f"motion_tracking.nodes.{node}", "--ros-args", "--params-file", "all.yaml")
        start("ip", "netns", "exec", host, "env", *environment, *command)

    def tracked(since, until=np.inf):
        with suppress(FileNotFoundError), (tmp_path / "poses.csv").open() as file:
            return [
                row for row in csv.DictReader(file) if row["status"] == "tracking" and since < float(row["t"]) < until
            ]

    observer.spin_until(lambda: len(tracked(0) or ()) > 10)
    set_link("down")
    cut = time.time()
    time.sleep(2.5)
    restored = time.time()
    assert not tracked(cut + 0.2)
    set_link("up")
    observer.spin_until(lambda: len(tracked(restored)) > 10)
