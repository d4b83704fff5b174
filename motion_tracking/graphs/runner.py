"""Starts a graph's processes and stops them again, where there is no ``ros2 launch``."""

import signal
import sys
import tempfile
import threading
from importlib.util import find_spec
from multiprocessing.process import BaseProcess
from pathlib import Path

from motion_tracking.core.errors import BAD_INPUT, InputError
from motion_tracking.graphs import children
from motion_tracking.graphs.arguments import kind_of
from motion_tracking.graphs.description import Graph
from motion_tracking.graphs.desktop import find_rviz, rviz_environment
from motion_tracking.runtime.configuration import write_settings


def run_graph(graph: Graph) -> int:
    """Until a node ends or a signal comes; returns the exit status."""
    if find_spec("rclpy") is None or find_spec("motion_tracking.msg") is None:
        raise InputError("a graph needs ROS 2, which this installation lacks (see docs/install.md); track needs none")
    stop = threading.Event()
    for number in children.STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())
    nodes: dict[str, BaseProcess] = {}
    rviz = None
    with tempfile.TemporaryDirectory(prefix="motion_tracking_") as folder:
        try:
            for name in graph.nodes:
                nodes[name] = _start_node(graph, name, Path(folder, f"{name}.yaml"))
            rviz = _start_rviz(graph, Path(folder)) if graph.rviz_config else None
            while not stop.wait(0.05):
                ended = {name for name, process in nodes.items() if not process.is_alive()}
                # One that has finished, or was given bad input, would only do so again.
                has_died = all(nodes[name].exitcode not in (0, BAD_INPUT) for name in ended)
                if ended and not (graph.values.get("run.respawn") and has_died):
                    break
                for name in ended:
                    print(f"motion-tracking: the {name} node has died, and is started again", file=sys.stderr)
                    nodes[name] = _start_node(graph, name, Path(folder, f"{name}.yaml"))
        finally:
            ended = {name for name, process in nodes.items() if not process.is_alive()}
            for process in filter(None, (rviz, *nodes.values())):
                children.stop(process)
    return _status({name: process.exitcode for name, process in nodes.items()}, ended)


def _start_node(graph: Graph, name: str, parameters: Path) -> BaseProcess:
    write_settings(parameters, graph.parameters(name))
    arguments = [*_ros_arguments(graph), "-r", f"{kind_of(name)}:__node:={name}", "--params-file", str(parameters)]
    return children.start_module(f"motion_tracking.nodes.{kind_of(name)}", arguments, parameters.parent)


def _start_rviz(graph: Graph, scratch: Path) -> BaseProcess:
    clock = ["-p", f"use_sim_time:={str(graph.use_sim_time).lower()}"]
    return children.start_program(
        [str(find_rviz()), *graph.rviz_arguments(scratch), *_ros_arguments(graph), *clock], rviz_environment()
    )


def _ros_arguments(graph: Graph) -> list[str]:
    return ["--ros-args", "-r", f"__ns:={graph.namespace or '/'}"]


def _status(codes: dict[str, int | None], ended_first: set[str]) -> int:
    if BAD_INPUT in codes.values():
        return BAD_INPUT
    # A node that is stopped while it still imports has no handler yet.
    failed = {name: code for name, code in codes.items() if code and (code != -signal.SIGTERM or name in ended_first)}
    for name, code in failed.items():
        cause = f"was ended by signal {-code}" if code < 0 else f"failed with status {code}"
        print(f"motion-tracking: the {name} node {cause}", file=sys.stderr)
    return 1 if failed else 0
