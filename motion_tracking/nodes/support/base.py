"""How every node takes its parameters, runs and stops."""

import array
import gc
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, ClassVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from motion_tracking.core.errors import BAD_INPUT, InputError
from motion_tracking.core.resources import resource_path
from motion_tracking.graphs.settings import ALL_GROUPS, NODE_GROUPS
from motion_tracking.runtime.configuration import checked

LONGEST_WAIT = 0.1
TIME_TO_END_START = 1.0
"""Seconds that a node which is stopped gets to finish its start. A first start compiles for far longer."""
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class TrackingNode(Node):
    """A node whose parameters are those of its groups of settings. They are read once, at the start."""

    NAME: ClassVar[str]
    SENDS_IMAGES: ClassVar[bool] = False

    def __init__(self) -> None:
        super().__init__(self.NAME)
        self.finished = False
        self.resources = ExitStack()
        """What is closed when the node stops."""
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._own_executor = SingleThreadedExecutor()
        self._own_executor.add_node(self)
        self.values = self._declare_parameters()

    def start(self) -> None:
        """Open files, and make publishers, subscriptions and timers."""
        raise NotImplementedError

    # rclpy gives each endpoint handlers that warn of a QoS mismatch, and goes through them all for every message.
    # They are kept where one can be: a subscriber warns for its publisher too, and best effort matches any.
    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, msg_type: type, topic: str, callback: Any, qos_profile: Any, **options: Any) -> Any:
        if getattr(qos_profile, "reliability", None) == ReliabilityPolicy.BEST_EFFORT:
            options.setdefault("event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False))
        return super().create_subscription(msg_type, topic, callback, qos_profile, **options)

    def run(self) -> None:
        while not self.finished:
            self._own_executor.spin_once(timeout_sec=LONGEST_WAIT)

    def wait(self, seconds: float, until: Callable[[], bool] = lambda: False) -> bool:
        """Serve callbacks for a time, or until a condition holds; whether it does. Not for use in a callback."""
        deadline = time.monotonic() + seconds
        self._own_executor.spin_once(timeout_sec=0)
        while not until() and not self.finished and (left := deadline - time.monotonic()) > 0:
            self._own_executor.spin_once(timeout_sec=min(left, LONGEST_WAIT))
        return until()

    def every(self, seconds: float, callback: Callable[[], None]) -> Timer:
        """A timer that also runs when the ROS clock stands still."""
        return self.create_timer(seconds, callback, clock=self._steady_clock)

    def finish(self) -> None:
        self.finished = True

    def _declare_parameters(self) -> dict[str, Any]:
        # Nodes share settings files, so only a name that no node knows is a mistake.
        prefixes = tuple(f"{group.GROUP}." for group in ALL_GROUPS)
        # rclpy has no public list of the overrides that are not declared.
        given = {
            name: _plain(item.value) for name, item in self._parameter_overrides.items() if name.startswith(prefixes)
        }
        values = checked(given, ALL_GROUPS)
        for declared in (item for group in NODE_GROUPS[self.NAME] for item in group.parameters()):
            descriptor = ParameterDescriptor(
                description=declared.doc,
                additional_constraints=declared.constraints,
                read_only=True,
                dynamic_typing=True,
            )
            value = values.get(declared.name, declared.default)
            value = (list(value) or None) if isinstance(value, tuple) else value
            self.declare_parameter(declared.name, value, descriptor, ignore_override=True)
        return values


def run_node(kind: type[TrackingNode]) -> int:
    """The whole life of a node's process; returns its exit status."""
    if kind.SENDS_IMAGES:
        os.environ.setdefault("FASTRTPS_DEFAULT_PROFILES_FILE", str(resource_path("config", "fastdds.xml")))
    node: TrackingNode | None = None
    stopped = starting = False

    # Unlike rclpy's handler, this one leaves the context usable, and a second signal cannot cut the clean-up short.
    def stop(*_: object) -> None:
        nonlocal stopped
        if starting and not stopped:
            signal.setitimer(signal.ITIMER_REAL, TIME_TO_END_START)
        stopped = True
        if node is not None:
            node.finish()

    # An exception would not do: the compiler's callbacks print it and go on.
    def abandon_start(*_: object) -> None:
        if starting and node is not None:
            try:
                node.resources.close()
                _shut_down(node)
            finally:
                os._exit(0)

    signal.signal(signal.SIGALRM, abandon_start)
    for number in STOP_SIGNALS:
        signal.signal(number, stop)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = kind()
        logging.getLogger("motion_tracking").addHandler(_RosLog(node))
        with node.resources:
            starting = True
            if not stopped:
                node.start()
                starting = False
                # A full collection would go through all that the libraries hold, and delay a few images.
                gc.freeze()
                node.run()
    except InputError as error:
        print(f"{kind.NAME} node: {error}", file=sys.stderr)
        return BAD_INPUT
    except OSError as error:
        print(f"{kind.NAME} node: {error}", file=sys.stderr)
        return 1
    finally:
        _shut_down(node)
    return 0


def _shut_down(node: Node | None) -> None:
    # Python drops its handlers as it exits, and ros2 launch repeats a Ctrl-C just then.
    for number in (*STOP_SIGNALS, signal.SIGALRM):
        signal.signal(number, signal.SIG_IGN)
    if node is not None:
        node.destroy_node()
    rclpy.shutdown()


class _RosLog(logging.Handler):
    """Passes the readers' warnings on."""

    def __init__(self, node: Node) -> None:
        super().__init__(logging.WARNING)
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        self._logger.warning(record.getMessage())


def _plain(value: object) -> object:
    return list(value) if isinstance(value, array.array) else value
