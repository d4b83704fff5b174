"""The simulated rig as an ordinary bag, with its truth beside it."""

import heapq
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from motion_tracking.core.measurements import Frame, to_ns
from motion_tracking.core.pose import Pose, Status
from motion_tracking.core.transform_tree import Link
from motion_tracking.formats import recording
from motion_tracking.formats.bag import Record, RosbagsWriter, bag_messages, serialize
from motion_tracking.simulation.arm_rig import ArmRig

BASE_FRAME = "base_link"
CAMERA_FRAME = "camera_optical_frame"
# A fixed start, so that one seed always gives the same bag.
EPOCH_NS = to_ns(1_700_000_000)

_Entry = tuple[int, str, Any]


def write_bag(rig: ArmRig, duration: float, path: Path, storage: str = "mcap") -> Iterator[Pose]:
    """Writes as it is iterated, and gives the true pose at each image."""
    entries = heapq.merge(_imu(rig, duration), _camera(rig, duration), key=lambda entry: entry[0])
    with closing(RosbagsWriter(path, storage)) as bag:
        for stamp_ns, topic, message in entries:
            bag.write(Record("/" + topic.lstrip("/"), serialize(message), stamp_ns), message.__msgtype__)
            if topic == recording.COMPRESSED_TOPIC:
                yield Pose(stamp_ns, Status.TRACKING, rig.joints((stamp_ns - EPOCH_NS) / 1e9))


def _times(rate: float, duration: float) -> Iterator[tuple[float, int]]:
    return ((index / rate, EPOCH_NS + to_ns(index / rate)) for index in range(max(1, round(duration * rate))))


def _imu(rig: ArmRig, duration: float) -> Iterator[_Entry]:
    topic = recording.IMU_TOPIC if rig.settings.imu_orientation else recording.RAW_IMU_TOPIC
    for t, stamp_ns in _times(rig.settings.imu_rate, duration):
        yield stamp_ns, topic, bag_messages.imu(rig.imu(t, stamp_ns), "imu_link")


def _camera(rig: ArmRig, duration: float) -> Iterator[_Entry]:
    mount = Link(EPOCH_NS, BASE_FRAME, CAMERA_FRAME, rig.view.world_from_camera)
    yield EPOCH_NS, recording.STATIC_TF_TOPIC, bag_messages.transforms([mount])
    for t, stamp_ns in _times(rig.settings.frame_rate, duration):
        yield stamp_ns, recording.INFO_TOPIC, bag_messages.camera_info(rig.view.camera, stamp_ns, CAMERA_FRAME)
        frame = Frame(stamp_ns, rig.image(t), CAMERA_FRAME)
        yield stamp_ns, recording.COMPRESSED_TOPIC, bag_messages.compressed_image(frame)
