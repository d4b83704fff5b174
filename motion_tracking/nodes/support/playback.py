"""Publishing files and the simulator in real time."""

import time
from collections.abc import Iterator

from rosgraph_msgs.msg import Clock

from motion_tracking.core.measurements import to_ns, to_seconds
from motion_tracking.graphs.settings import SourceSettings
from motion_tracking.nodes.support.base import TrackingNode
from motion_tracking.nodes.support.standard_messages import ros_messages

TIME_TO_DRAIN = 1.5
"""How long a source stays after its last message, for the other nodes to finish with it."""


class Playback:
    """Counts seconds from ``source.start_time``. Without one, a file starts at once and the simulation at 0."""

    def __init__(self, node: TrackingNode) -> None:
        self._node = node
        settings = SourceSettings.from_values(node.values)
        unset = 0.0 if settings.simulated else time.time()
        self._start_ns = to_ns(unset if settings.start_time is None else settings.start_time)

    def now(self) -> float:
        return to_seconds(time.time_ns() - self._start_ns)

    def stamp_ns(self, t: float) -> int:
        return self._start_ns + to_ns(t)

    def wait_until(self, t: float) -> bool:
        """False when the node is to stop."""
        self._node.wait(t - self.now())
        return not self._node.finished

    def ticks(self, rate: float, backlog: float) -> Iterator[float]:
        """Times at this rate, each when it is due. Those more than ``backlog`` seconds overdue are skipped."""
        index = max(0, round(self.now() * rate))
        while self.wait_until(index / rate):
            yield index / rate
            index = max(index + 1, int((self.now() - backlog) * rate))


class ClockPublisher:
    """With ``use_sim_time``, the graph's source gives the time."""

    def __init__(self, node: TrackingNode) -> None:
        wanted = node.get_parameter("use_sim_time").value
        self._publisher = node.create_publisher(Clock, "/clock", 1) if wanted else None

    def publish(self, time_ns: int) -> None:
        if self._publisher:
            self._publisher.publish(Clock(clock=ros_messages.time(time_ns)))
