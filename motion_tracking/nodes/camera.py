"""The camera node. Images from a device, a video file or the simulator, with their CameraInfo."""

import time
from collections.abc import Iterator
from pathlib import Path

from sensor_msgs.msg import CameraInfo, Image

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Frame
from motion_tracking.core.transform_tree import Link
from motion_tracking.formats.recording import IMAGE_TOPIC, INFO_TOPIC
from motion_tracking.formats.video import find_device, open_device, read_video
from motion_tracking.graphs.rigs import make_rig
from motion_tracking.graphs.settings import SourceSettings
from motion_tracking.nodes.seams.images import images
from motion_tracking.nodes.seams.transforms import broadcaster
from motion_tracking.nodes.support.base import TrackingNode, run_node
from motion_tracking.nodes.support.playback import TIME_TO_DRAIN, ClockPublisher, Playback
from motion_tracking.nodes.support.standard_messages import ros_messages
from motion_tracking.pipeline.settings import CameraSettings
from motion_tracking.pipeline.sources import calibration_for, device_calibration

Images = Iterator[tuple[int, Array]]

MOST_OVERDUE = 0.1


class CameraNode(TrackingNode):
    NAME = "camera"
    SENDS_IMAGES = True

    def start(self) -> None:
        self._settings = settings = CameraSettings.from_values(self.values)
        self._playback = Playback(self)
        mount = settings.mount(settings.frame_id)
        if SourceSettings.from_values(self.values).simulated:
            rig = make_rig(self.values)
            self._camera = rig.view.camera
            mount = Link(0, settings.parent_frame, settings.frame_id, rig.view.world_from_camera)
            ticks = self._playback.ticks(rig.settings.frame_rate, backlog=0)
            self._images: Images = ((self._playback.stamp_ns(t), rig.image(t)) for t in ticks)
        elif settings.video:
            self._camera = calibration_for(next(read_video(Path(settings.video)))[1], settings, settings.video)
            self._images = self._played(Path(settings.video))
        else:
            device = find_device(settings.device)
            self._camera = device_calibration(settings)
            self._images = self._captured(device)
        if mount:
            broadcaster(self, static=True).send([mount])

    def run(self) -> None:
        info = self.create_publisher(CameraInfo, INFO_TOPIC, 10)
        pictures = self.create_publisher(Image, IMAGE_TOPIC, 5)
        clock, frame_id = ClockPublisher(self), self._settings.frame_id
        for stamp_ns, image in self._images:
            clock.publish(stamp_ns)
            info.publish(ros_messages.camera_info(self._camera, stamp_ns, frame_id))
            pictures.publish(images.encode(Frame(stamp_ns, image, frame_id)))

    def _played(self, path: Path) -> Images:
        for t, image in read_video(path):
            if not self._playback.wait_until(t):
                return
            if self._playback.now() - t < MOST_OVERDUE:
                yield self._playback.stamp_ns(t), image
        self.wait(TIME_TO_DRAIN)

    def _captured(self, device: Path) -> Images:
        capture = open_device(device, self._camera.width, self._camera.height)
        self.resources.callback(capture.release)
        is_checked = False
        while not self.finished:
            grabbed, stamp_ns = capture.grab(), time.time_ns()
            if not grabbed or not (retrieved := capture.retrieve())[0]:
                raise InputError(f"the camera {device} gives no images; is it plugged in, and free?")
            if not is_checked:
                # A driver that lacks the size that was asked for silently takes the nearest.
                calibration_for(retrieved[1], self._settings, device)
                is_checked = True
            yield stamp_ns, retrieved[1]
            self.wait(0)


def main() -> int:
    return run_node(CameraNode)


if __name__ == "__main__":
    raise SystemExit(main())
