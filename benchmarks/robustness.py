"""Memory over time, and how soon tracking resumes. All on simulated data. See docs/results.md."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from harness import command, print_header, print_row, run_parts

from motion_tracking.io.messages import read_stamp
from motion_tracking.io.pose_table import read_pose_table

CLI = (sys.executable, "-m", "motion_tracking.cli")
SOAK_MINUTES, SETTLED_MINUTES = 30, 3
SOAKED = {
    "arm_rehab": ("cues:=colour", "sim.frame_rate:=10", "sim.width:=320", "sim.height:=240", "sim.imu_rate:=50"),
    "upper_body": ("cues:=edges,skin,blobs", "sim.frame_rate:=5"),
}
FIRST_DOMAIN = 90


@contextmanager
def running(graph: str, *arguments: object, domain: int = FIRST_DOMAIN) -> Iterator[subprocess.Popen[bytes]]:
    own = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": str(domain)}
    words = [*CLI, "run", graph, "rviz:=false", *map(str, arguments)]
    with subprocess.Popen(words, env=os.environ | own, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


def nodes_of(graph: subprocess.Popen[bytes]) -> dict[str, int]:
    pids = Path(f"/proc/{graph.pid}/task/{graph.pid}/children").read_text().split()
    titles = {int(pid): Path("/proc", pid, "cmdline").read_text() for pid in pids}
    return {title.partition("nodes.")[2].partition(" ")[0]: pid for pid, title in titles.items()}


def megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmRSS:")[2].split()[0]) * 1024 / 1e6


def soak(scratch: Path) -> None:
    """Both graphs at once for half an hour, each writing its table and its overlay: resident megabytes."""
    sizes: dict[tuple[str, str], list[float]] = {}
    with ExitStack() as stack:
        graphs = {}
        for domain, (name, arguments) in enumerate(SOAKED.items(), FIRST_DOMAIN + 1):
            outputs = f"poses:={scratch / name}.csv", f"video:={scratch / name}.mp4"
            graphs[name] = stack.enter_context(running(name, *arguments, *outputs, domain=domain))
        for _ in range(SOAK_MINUTES):
            time.sleep(60)
            for name, graph in graphs.items():
                for node, pid in nodes_of(graph).items():
                    sizes.setdefault((name, node), []).append(megabytes(pid))
    print_header("Graph", "Node", f"Minute {SETTLED_MINUTES}", "Minute 15", f"Minute {SOAK_MINUTES}", "Most")
    for names, each in sizes.items():
        print_row(*names, each[SETTLED_MINUTES - 1], each[14], each[-1], max(each))
    for name in SOAKED:
        statuses = read_pose_table(scratch / f"{name}.csv").statuses or []
        print(f"\n{name}: {len(statuses)} poses, {statuses.count('tracking') / len(statuses):.1%} of them tracking")


def lengths(scratch: Path) -> None:
    """The peak resident megabytes of ``track``, on a recording and on one ten times as long."""
    print_header("Tracker", "Seconds", "Peak", "Seconds", "Peak")
    for tracker, options in (("arm", ["--cues=colour"]), ("upper_body", ["--cues=edges,skin,blobs"]), ("activity", [])):
        cells: list[object] = []
        # The first run may compile, or learn the built-in model.
        for seconds in (1, 15, 150):
            bag = scratch / f"{tracker}{seconds}"
            command("simulate", "--rig", tracker, "--out", bag, "--duration", seconds)
            words = [*CLI, "track", str(bag), "--tracker", tracker, "--out", f"{bag}.csv", *options]
            process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                raise RuntimeError(f"track failed on {bag}")
            cells += [seconds, usage.ru_maxrss * 1024 / 1e6]
        print_row(f"`{tracker}`", *cells[2:])


def restarts(_scratch: Path) -> None:
    """Each node of ``arm_rehab`` is killed three times: seconds to the next ``tracking`` pose, at worst."""
    os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": str(FIRST_DOMAIN)}
    import rclpy
    from motion_tracking.msg import BodyPose, ColourTarget, Keypoints
    from sensor_msgs.msg import CameraInfo, Imu

    rclpy.init()
    observer = rclpy.create_node("observer")
    outputs = {
        "camera": (CameraInfo, "camera/camera_info"),
        "imu": (Imu, "imu/data"),
        "colour": (ColourTarget, "colour_target"),
        "keypoints": (Keypoints, "keypoints"),
        "fusion": (BodyPose, "pose"),
    }
    heard: dict[str, list[tuple[float, Any]]] = {node: [] for node in outputs}
    for node, (kind, topic) in outputs.items():
        observer.create_subscription(kind, topic, lambda item, node=node: heard[node].append((time.time(), item)), 100)

    def first(node: str, after: float, wanted: Callable[[Any], bool] = lambda _: True) -> float:
        while not (times := [at for at, item in heard[node] if read_stamp(item) / 1e9 > after and wanted(item)]):
            heard[node].clear()
            rclpy.spin_once(observer, timeout_sec=0.1)
        return times[0]

    print_header("Node", "From its first message", "From the kill")
    with running("arm_rehab", "respawn:=true", "sim.frame_rate:=15") as graph:
        for node in outputs:
            delays = []
            for _ in range(3):
                killed = first("fusion", time.time() + 3, lambda pose: pose.status == pose.TRACKING)
                os.kill(nodes_of(graph)[node], signal.SIGKILL)
                back = first(node, killed + 0.5)
                resumed = first("fusion", back, lambda pose: pose.status == pose.TRACKING)
                delays.append((resumed - back, resumed - killed))
            print_row(f"`{node}`", *np.max(delays, axis=0))
    rclpy.shutdown()


if __name__ == "__main__":
    run_parts(__doc__, [restarts, lengths, soak])
