"""Real processes over real DDS, kept on this machine and in a domain of this test run's own.

No test depends on the machine's pace. Which images a live graph gets does, so a test of one waits for conditions and
checks what holds for any choice of images. Accuracy is judged only where each image is waited for.
"""

import os
import subprocess
import sys
import time
from collections import defaultdict

import pytest

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed on this platform")

PATIENCE = 300
"""Seconds; it only ends a test that hangs."""
TURN = 0.05
"""Seconds for each topic. On a slow machine, images come faster than they are unpacked and would starve the rest."""


@pytest.fixture(scope="session", autouse=True)
def ros():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        patch.setenv("ROS_DOMAIN_ID", str(30 + os.getpid() % 50))
        for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "DISPLAY", "WAYLAND_DISPLAY"):
            patch.delenv(name, raising=False)
        rclpy.init()
        yield
        rclpy.shutdown()


@pytest.fixture
def observer():
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.node import Node
    from tf2_msgs.msg import TFMessage

    from motion_tracking.core.transform_tree import TransformTree
    from motion_tracking.io.messages import read_links

    class Observer(Node):
        def collect(self, kind, topic, qos=1000):
            messages = []
            self.create_subscription(kind, topic, messages.append, qos)
            return messages

        def collect_frames(self):
            """For each stamp, a tree of the links with just that stamp, so that none is interpolated or too old."""
            trees = defaultdict(TransformTree)

            def take(message):
                for link in read_links(message):
                    trees[link.stamp_ns].add(link, static=True)

            self.create_subscription(TFMessage, "/tf", take, 5000)
            return trees

        def drain(self, seconds):
            """rclpy takes one message of each topic in turn, and would fall behind on the fastest."""
            for subscription in self.subscriptions:
                deadline = time.monotonic() + seconds
                with subscription.handle:
                    while taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
                        subscription.callback(taken[0])
                        if time.monotonic() > deadline:
                            break

        def spin_until(self, condition):
            deadline = time.monotonic() + PATIENCE
            while not condition():
                assert time.monotonic() < deadline, "what the test waited for never came"
                executor.spin_once(timeout_sec=0.02)
                self.drain(TURN)
                # The nodes need the processor more than the condition does.
                time.sleep(0.005)

        def wait_for_exit(self, process):
            self.spin_until(lambda: process.poll() is not None)
            self.drain(PATIENCE)
            assert "Traceback" not in process.output()
            return process.returncode

    node, executor = Observer("observer"), SingleThreadedExecutor()
    executor.add_node(node)
    yield node
    executor.shutdown()
    node.destroy_node()


@pytest.fixture
def start(tmp_path):
    """Starts a command in ``tmp_path``; ``process.output()`` gives what it has printed."""
    processes = []

    def start(*command):
        log = tmp_path / f"output{len(processes)}.txt"
        with log.open("w") as file:
            process = subprocess.Popen(
                list(map(str, command)), cwd=tmp_path, stdout=file, stderr=subprocess.STDOUT, start_new_session=True
            )
        process.output = log.read_text
        processes.append(process)
        return process

    yield start
    for process in processes:
        process.terminate()
        process.wait(PATIENCE)
        print(process.output())


@pytest.fixture
def start_graph(start):
    return lambda *given, graph="arm_rehab": start(sys.executable, "-m", "motion_tracking.cli", "run", graph, *given)


@pytest.fixture
def replay(observer, start_graph):
    """Starts a graph on a bag, which plays only once the observer is connected: discovery can take seconds."""
    from diagnostic_msgs.msg import DiagnosticArray
    from sensor_msgs.msg import CameraInfo, Imu

    sensors = {"upper_body": (CameraInfo, "/stereo/left/camera_info"), "activity": (Imu, "/imu/l_shank/data")}

    def replay(bag, *given, graph="arm_rehab"):
        # Endpoints are announced in order, and both sides make this one last. So a report shows that all are known.
        reports = observer.collect(DiagnosticArray, "/diagnostics")
        process = start_graph(f"source:={bag}", "replay.wait_for:=observer", *given, graph=graph)

        def is_connected():
            assert process.poll() is None
            has_fusion = any(status.name.startswith("fusion") for report in reports for status in report.status)
            return has_fusion and all(subscription.get_publisher_count() for subscription in observer.subscriptions)

        observer.spin_until(is_connected)
        observer.collect(*sensors.get(graph, (CameraInfo, "/camera/camera_info")))
        return process

    return replay
