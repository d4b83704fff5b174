"""Real processes over real DDS, kept on this machine and in a domain of this test run's own."""

import os
import subprocess
import sys
import time

import pytest

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed on this platform")

PATIENCE = 120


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

    class Observer(Node):
        def collect(self, kind, topic, qos=1000):
            messages = []
            self.create_subscription(kind, topic, messages.append, qos)
            return messages

        def spin_until(self, condition):
            deadline = time.monotonic() + PATIENCE
            while not condition():
                assert time.monotonic() < deadline, "what the test waited for never came"
                executor.spin_once(timeout_sec=0.02)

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
