"""The visualizer node. Each person's skeleton, particles and wrist trail as markers, and an overlay."""

import os
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
from sensor_msgs.msg import Image, PointCloud2
from visualization_msgs.msg import MarkerArray

from motion_tracking.core.errors import InputError
from motion_tracking.core.measurements import Frame, to_ns, to_seconds
from motion_tracking.core.pose import Pose
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.graphs.desktop import has_display
from motion_tracking.graphs.outputs import check_outputs, own_output
from motion_tracking.graphs.settings import BodySettings, OutputSettings, VisualizerSettings
from motion_tracking.io.messages import read_frame_id, read_stamp
from motion_tracking.io.output import replacing
from motion_tracking.io.recording import OVERLAY_TOPIC
from motion_tracking.io.video import VideoWriter
from motion_tracking.learning.built_in import with_model
from motion_tracking.nodes.seams.images import images
from motion_tracking.nodes.seams.transforms import listen
from motion_tracking.nodes.support import topics
from motion_tracking.nodes.support.base import LONGEST_WAIT, TrackingNode, run_node
from motion_tracking.nodes.support.markers import LIFETIME, pose_markers
from motion_tracking.nodes.support.pose_listener import POSE_DEPTH, PoseListener
from motion_tracking.nodes.support.pose_messages import (
    read_cloud,
)
from motion_tracking.perception.overlay import draw_overlay
from motion_tracking.perception.stereo.settings import StereoSettings
from motion_tracking.runtime.embedding_view import embedding_view
from motion_tracking.runtime.pairing import MOST_WAITING, Pairing, image_stamp
from motion_tracking.runtime.settings import BASE_FRAME
from motion_tracking.runtime.viewpoints import Viewpoints
from motion_tracking.tracking.rigs import rig_of

WINDOW = "motion_tracking"
MARKER_PERIOD = 1 / 30
NICENESS = 5


class VisualizerNode(TrackingNode):
    NAME = "visualizer"
    SENDS_IMAGES = True

    def start(self) -> None:
        self._settings = VisualizerSettings.from_values(self.values)
        self._has_window = self._settings.window and self._open_window()
        self._video = self._open_video()
        self._viewpoints = Viewpoints(
            listen(self), [BASE_FRAME], rectified=StereoSettings.from_values(self.values).rectified
        )
        self._read_image = topics.image_reader(self)
        self._pairing: Pairing[Any] = Pairing()
        self._body_id = BodySettings.from_values(self.values).id_in(self.get_namespace())
        self._has_ids = TrackerSettings.from_values(self.values).people > 1
        self._trails: dict[int | None, deque[Pose]] = {}
        """Of each person who has joints."""
        self._recent: deque[Pose] = deque(maxlen=MOST_WAITING)
        self._clouds: deque[PointCloud2] = deque(maxlen=POSE_DEPTH)
        self._unmarked: dict[int | None, Pose] = {}
        self._undrawn: Pose | None = None
        self._markers = self.create_publisher(MarkerArray, "skeleton_markers", 5)
        self._overlay = self.create_publisher(Image, OVERLAY_TOPIC, 2)
        self._embeddings = embedding_view(with_model(self.values))
        cloud_topic = topics.EMBEDDED_TOPIC if self._embeddings else topics.PARTICLES_TOPIC
        self.create_subscription(PointCloud2, cloud_topic, self._take_particles, POSE_DEPTH)
        PoseListener(self, self._take_pose)
        self.every(MARKER_PERIOD, self._publish_markers)
        for camera in rig_of(self.values).cameras[:1]:
            topics.CalibrationSubscription(self, self._viewpoints, [camera])
            topics.ImageSubscription(self, camera, self._take_image, depth=10)

    def run(self) -> None:
        """It gives way to the tracker, and takes few messages while nobody watches: all cost a third of a core."""
        os.nice(NICENESS)
        while not self.finished:
            self._own_executor.spin_once(timeout_sec=LONGEST_WAIT)
            if not self._is_overlay_wanted() and not self._markers.get_subscription_count():
                time.sleep(LONGEST_WAIT)

    def _open_window(self) -> bool:
        if not has_display():
            raise InputError("visualizer.window needs a display: DISPLAY is not set")
        try:
            cv2.namedWindow(WINDOW, cv2.WINDOW_AUTOSIZE | cv2.WINDOW_GUI_NORMAL)
        except cv2.error:
            self.get_logger().warning("this build of OpenCV has no windows")
            return False
        self.every(0.03, self._serve_window)
        return True

    def _serve_window(self) -> None:
        if cv2.pollKey() in (ord("q"), 27):
            self.finish()

    def _open_video(self) -> VideoWriter | None:
        output = OutputSettings.from_values(self.values)
        if output.video is None:
            return None
        output = replace(output, video=own_output(output.video, self.values))
        assert output.video
        check_outputs(output, poses=False)
        video = VideoWriter(self.resources.enter_context(replacing(Path(output.video))))

        def close() -> None:
            video.close()
            print(
                f"overlay video: {output.video if video.path.exists() else 'none, as no image had a pose'}", flush=True
            )

        self.resources.callback(close)
        return video

    def _take_particles(self, message: PointCloud2) -> None:
        self._clouds.append(message)

    def _take_pose(self, body_id: str, pose: Pose, frame_id: str) -> None:
        if self._has_ids and (number := body_id.removeprefix(self._body_id)).isdecimal():
            pose = replace(pose, id=int(number))
        self._unmarked[pose.id], self._viewpoints.fixed_frames = pose, [frame_id]
        self._extend_trail(pose)
        if self._embeddings and self._is_overlay_wanted():
            self._show(Frame(pose.stamp_ns, self._embeddings.draw(self._with_particles(pose)), frame_id))
            return
        # An image is drawn when everybody has a pose for it, or else when the next poses begin.
        if self._undrawn and self._undrawn.stamp_ns != pose.stamp_ns:
            self._pair(self._undrawn)
        self._recent.append(pose)
        self._undrawn = pose
        if all(trail[-1].stamp_ns == pose.stamp_ns for trail in self._trails.values()):
            self._pair(pose)

    def _pair(self, pose: Pose) -> None:
        self._undrawn = None
        if (image := self._pairing.add_pose(image_stamp(pose), pose)) is not None:
            self._draw(image, pose.stamp_ns)

    def _publish_markers(self) -> None:
        """Each array has everybody, since a viewer that is behind drops arrays."""
        news, self._unmarked = self._unmarked, {}
        if news and self._markers.get_subscription_count():
            frame_id, markers = self._viewpoints.fixed_frames[0], []
            since_ns = max(pose.stamp_ns for pose in news.values()) - to_ns(LIFETIME.sec)
            others = {person: trail[-1] for person, trail in self._trails.items() if trail[-1].stamp_ns > since_ns}
            for pose in (others | news).values():
                markers += pose_markers(self._with_particles(pose), self._trails.get(pose.id, ()), frame_id)
            self._markers.publish(MarkerArray(markers=markers))

    def _with_particles(self, pose: Pose) -> Pose:
        if self._embeddings and pose.activity and self._clouds:
            return replace(pose, activity=replace(pose.activity, particles=read_cloud(self._clouds[-1])))
        cloud = next((cloud for cloud in reversed(self._clouds) if read_stamp(cloud) == pose.stamp_ns), None)
        # A cloud names no person.
        return pose if cloud is None or pose.id else replace(pose, particles=read_cloud(cloud))

    def _extend_trail(self, pose: Pose) -> None:
        if pose.id in self._trails and pose.stamp_ns < self._trails[pose.id][-1].stamp_ns:
            self._viewpoints.transforms.clear()
            self._trails.clear()
            self._recent.clear()
        if not pose.joints:
            self._trails.pop(pose.id, None)
            return
        trail = self._trails.setdefault(pose.id, deque())
        # IMUs alone keep a person at the origin, and the jump to where a camera finds them is no path.
        if trail and "body" in trail[-1].unobserved - pose.unobserved:
            trail.clear()
        trail.append(pose)
        while to_seconds(pose.stamp_ns - trail[0].stamp_ns) > self._settings.trail:
            trail.popleft()

    def _is_overlay_wanted(self) -> bool:
        return bool(self._video or self._has_window or self._overlay.get_subscription_count())

    def _take_image(self, message: Any) -> None:
        if self._is_overlay_wanted() and (pose := self._pairing.add_image(read_stamp(message), message)):
            self._draw(message, pose.stamp_ns)

    def _draw(self, message: Any, stamp_ns: int) -> None:
        self._viewpoints.frames[0] = read_frame_id(message)
        view = self._viewpoints.view(stamp_ns)
        # The detectors report a damaged image.
        if view is None or not isinstance(frame := self._read_image(message), Frame):
            return
        image = frame.image
        for pose in (pose for pose in self._recent if pose.stamp_ns == stamp_ns):
            image = draw_overlay(image, view, self._with_particles(pose))
        self._show(replace(frame, image=image))

    def _show(self, overlay: Frame) -> None:
        if self._overlay.get_subscription_count():
            self._overlay.publish(images.encode(overlay))
        if self._video:
            self._video.write(overlay.stamp_ns, overlay.image)
        if self._has_window:
            cv2.imshow(WINDOW, overlay.image)


def main() -> int:
    return run_node(VisualizerNode)


if __name__ == "__main__":
    raise SystemExit(main())
