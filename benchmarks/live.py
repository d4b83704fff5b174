"""Whole graphs in real time, fed simulated 640x480 images at 30 Hz. See docs/results.md."""

import os
import signal
import subprocess
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from harness import print_header, print_row, run_parts
from robustness import CLI, FIRST_DOMAIN, megabytes, nodes_of, running

from motion_tracking.core.measurements import Frame, ImuSample, to_ns
from motion_tracking.core.resources import resource_path
from motion_tracking.core.transform_tree import Link
from motion_tracking.graphs.rigs import make_arm_rig, make_rig, make_stereo_rig
from motion_tracking.io.messages import read_stamp
from motion_tracking.io.recording import CAMERA, IMU_TOPIC, STEREO
from motion_tracking.runtime.configuration import write_settings
from motion_tracking.simulation.bag_writer import CAMERA_FRAME, stereo_mounts

SIZE = {"sim.width": 640, "sim.height": 480, "sim.frame_rate": 30.0}
RENDERED, SETTLING, MEASURED = 150, 90, 600
"""Images. Those that are rendered beforehand are played forward and backward."""
IMU_PER_IMAGE = 3
PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"


def _observer() -> Any:
    os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": str(FIRST_DOMAIN)}
    import rclpy

    # For this process alone, as for a camera's driver.
    os.environ[PROFILE] = str(resource_path("config", "fastdds.xml"))
    if not rclpy.ok():
        rclpy.init()
    node = rclpy.create_node("driver")
    del os.environ[PROFILE]
    return node


def _folded(step: float) -> tuple[float, int]:
    """The time in the rendered images, and which way it runs."""
    place = step % (2 * RENDERED - 2)
    return (place / 30, 1) if place < RENDERED - 1 else ((2 * RENDERED - 2 - place) / 30, -1)


def _processor_seconds(processes: Iterable[int]) -> float:
    fields = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in processes)
    return sum(int(own[11]) + int(own[12]) for own in fields) / os.sysconf("SC_CLK_TCK")


def _cores(processes: Iterable[int], since: tuple[float, float]) -> float:
    return (_processor_seconds(processes) - since[1]) / (time.monotonic() - since[0])


def _drive(graph: str, cues: str, people: int, scratch: Path) -> Sequence[float]:
    node = _observer()
    import rclpy
    from motion_tracking.msg import BodyPose
    from sensor_msgs.msg import CameraInfo, Image, Imu
    from tf2_msgs.msg import TFMessage

    from motion_tracking.nodes.seams.transforms import broadcaster
    from motion_tracking.nodes.support.standard_messages import ros_messages

    depths = []
    if graph == "body":
        own = {"sim.people": max(people, 1), "sim.depth": "depth" in cues, "sim.empty_room": 0 if people else 10}
        room = make_rig(SIZE | own | {"tracker.name": "body", "sim.motion": "squat"})
        topics, cameras, notes, samples = [CAMERA], [room.view.camera], {"tracker.people": max(people, 1)}, []
        mounts = [Link(0, "base_link", CAMERA_FRAME, room.view.world_from_camera)]
        shots = [[room.image(step / 30)] for step in range(RENDERED)]
        if sensor := room.depth_camera:
            depths = [ros_messages.depth_image(room.depth(step / 30), 0, "depth") for step in range(RENDERED)]
            depth_outlet = node.create_publisher(Image, "camera/depth/image_rect_raw", 5)
            depth_infos = node.create_publisher(CameraInfo, "camera/depth/camera_info", 5)
    elif graph == "arm_rehab":
        rig = make_arm_rig(SIZE)
        topics, cameras, notes = [CAMERA], [rig.view.camera], rig.clinic_notes()
        mounts = [Link(0, "base_link", CAMERA_FRAME, rig.view.world_from_camera)]
        shots = [[rig.image(step / 30)] for step in range(RENDERED)]
        samples = [rig.imu(step / 30 / IMU_PER_IMAGE, 0) for step in range(RENDERED * IMU_PER_IMAGE)]
    else:
        pair = make_stereo_rig(SIZE)
        topics, cameras, notes, mounts, samples = list(STEREO), list(pair.cameras), {}, stereo_mounts(pair, 0), []
        shots = [list(pair.images(step / 30)) for step in range(RENDERED)]
    pictures = [
        [ros_messages.image(Frame(0, image, m.child)) for image, m in zip(s, mounts, strict=True)] for s in shots
    ]
    write_settings(scratch / "notes.yaml", notes)
    outlets = [
        (node.create_publisher(Image, t.image, 5), node.create_publisher(CameraInfo, t.info, 10)) for t in topics
    ]
    imu, arrivals, tracked, sent = node.create_publisher(Imu, IMU_TOPIC, 100), {}, set(), []
    node.create_subscription(
        TFMessage, "/tf", lambda tf: arrivals.setdefault(read_stamp(tf.transforms[0]), time.time_ns()), 100
    )
    node.create_subscription(BodyPose, "pose", lambda pose: tracked.add(read_stamp(pose)), 100)
    beside = [Link(0, CAMERA_FRAME, "depth", sensor.colour_from_depth)] if depths else []
    broadcaster(node, static=True).send(mounts + beside)
    with running(graph, "source:=topics", f"cues:={cues}", f"config:={scratch / 'notes.yaml'}") as process:
        while outlets[0][0].get_subscription_count() < 2 or not node.count_publishers("pose"):
            rclpy.spin_once(node, timeout_sec=0.1)
        start_ns = time.time_ns() + to_ns(1)
        busy_since = time.monotonic(), _processor_seconds(nodes_of(process).values())
        for tick in range((SETTLING + MEASURED + 10) * IMU_PER_IMAGE):
            stamp_ns, (t, way) = start_ns + to_ns(tick / 30 / IMU_PER_IMAGE), _folded(tick / IMU_PER_IMAGE)
            while (left := stamp_ns - time.time_ns()) > 0:
                rclpy.spin_once(node, timeout_sec=left / 1e9)
            for own in samples[round(t * 30 * IMU_PER_IMAGE) :][:1]:
                sample = ImuSample(stamp_ns, own.acceleration, way * own.angular_velocity, own.orientation)
                imu.publish(ros_messages.imu(sample, "imu_link"))
            if tick % IMU_PER_IMAGE == 0:
                # After the IMU's sample, as a real camera's stamp never is quite the same.
                sent.append(stamp_ns + 1000)
                for depth in depths[round(t * 30) :][:1]:
                    depth.header.stamp = ros_messages.time(sent[-1])
                    depth_infos.publish(ros_messages.camera_info(sensor.camera, sent[-1], "depth"))
                    depth_outlet.publish(depth)
                for (images, infos), camera, picture in zip(outlets, cameras, pictures[round(t * 30)], strict=True):
                    picture.header.stamp = ros_messages.time(sent[-1])
                    infos.publish(ros_messages.camera_info(camera, sent[-1], picture.header.frame_id))
                    images.publish(picture)
        memory, load = megabytes(nodes_of(process)["fusion"]), _cores(nodes_of(process).values(), busy_since)
    node.destroy_node()
    sent = sent[SETTLING : SETTLING + MEASURED]
    delays = [(arrivals[stamp_ns] - stamp_ns) / 1e6 for stamp_ns in sent if stamp_ns in arrivals] or [np.nan]
    return 100 * len(tracked.intersection(sent)) / MEASURED, *np.percentile(delays, [50, 95]), memory, load


def latency(scratch: Path) -> None:
    """With this process as the drivers on the same two cores: 20 s of each."""
    print_header(
        "Graph", "Cues", "People", "Images used (%)", "Stamp to TF (ms)", "95th percentile", "Fusion (MB)", "Cores"
    )
    for graph, cues, people in (
        ("arm_rehab", "keypoints,colour", 1),
        ("body", "keypoints", 1),
        ("body", "keypoints,depth", 2),
        ("body", "keypoints,depth", 0),
        ("upper_body", "edges,skin,blobs", 1),
    ):
        used, median, slow, memory, cores = _drive(graph, cues, people, scratch)
        print_row(f"`{graph}`", f"`{cues}`", people, used, median, slow, f"{memory:.0f}", f"{cores:.2f}")


def start(_scratch: Path) -> None:
    """Seconds to the first ``tracking`` pose, on a warm cache: the median of three."""
    node, tracked = _observer(), []
    import rclpy
    from motion_tracking.msg import BodyPose

    node.create_subscription(
        BodyPose, "pose", lambda pose: pose.status == pose.TRACKING and tracked.append(read_stamp(pose) / 1e9), 100
    )

    def seconds_since(started: float) -> float:
        while not tracked or tracked[-1] < started + 0.1:
            rclpy.spin_once(node, timeout_sec=0.1)
        return time.time() - started

    print_header("Graph", "Cues", "The fusion node, with data flowing", "The whole graph and its simulator")
    for graph, cues in (
        ("body", "keypoints"),
        ("arm_rehab", "keypoints,colour"),
        ("upper_body", "edges,skin,blobs"),
        ("activity", ""),
    ):
        times = []
        for _ in range(3):
            started = time.time()
            with running(graph, f"cues:={cues}", "respawn:=true") as process:
                whole = seconds_since(started)
                time.sleep(2)
                os.kill(nodes_of(process)["fusion"], signal.SIGKILL)
                times.append((seconds_since(time.time()), whole))
        print_row(f"`{graph}`", cues and f"`{cues}`", *np.median(times, axis=0))
    started = time.monotonic()
    subprocess.run([*CLI, "--help"], check=True, stdout=subprocess.DEVNULL)
    print(f"\n--help: {time.monotonic() - started:.2f} s")


if __name__ == "__main__":
    run_parts(__doc__, [latency, start])
