"""The hri node. Publishes the fusion node's poses as the bodies of ROS4HRI (REP-155)."""

import time
from collections import deque
from typing import Any

from motion_tracking.core.geometry import Array
from motion_tracking.core.guessed_view import as_estimated
from motion_tracking.core.measurements import Frame
from motion_tracking.core.pose import Pose
from motion_tracking.graphs.settings import HriSettings, is_topic_token
from motion_tracking.io.messages import read_frame_id, read_stamp
from motion_tracking.nodes.seams.images import images
from motion_tracking.nodes.seams.transforms import broadcaster, listen
from motion_tracking.nodes.support import topics
from motion_tracking.nodes.support.base import TrackingNode, run_node
from motion_tracking.nodes.support.hri_body import DEPTH, KEPT_IMAGES, HriBody, hri_msgs
from motion_tracking.nodes.support.pose_listener import PoseListener
from motion_tracking.nodes.support.standard_messages import ros_messages
from motion_tracking.perception.stereo.settings import StereoSettings
from motion_tracking.runtime.hri.kinematics import ROOT
from motion_tracking.runtime.hri.skeleton import region_of, skeleton_of
from motion_tracking.runtime.pairing import image_stamp
from motion_tracking.runtime.settings import BASE_FRAME, CameraSettings
from motion_tracking.runtime.sources import decoded
from motion_tracking.runtime.viewpoints import Viewpoints
from motion_tracking.tracking.rigs import rig_of

LIST_PERIOD = 0.5
GONE_AFTER = 10.0
"""Seconds without a pose. Only a fusion node that has died or hangs does not say that a person is lost."""


class HriNode(TrackingNode):
    NAME = "hri"
    SENDS_IMAGES = True

    def start(self) -> None:
        self._prefix, self._cameras = HriSettings.from_values(self.values).bodies, rig_of(self.values).cameras[:1]
        self._is_mirrored = CameraSettings.from_values(self.values).mirrored
        self._viewpoints = Viewpoints(
            listen(self), [BASE_FRAME], rectified=StereoSettings.from_values(self.values).rectified
        )
        self._bodies: dict[str, HriBody] = {}
        self._heard_at: dict[str, float] = {}
        self._images: deque[Any] = deque(maxlen=KEPT_IMAGES)
        self._uncropped: deque[tuple[int, str, Array]] = deque(maxlen=KEPT_IMAGES)
        """The stamp of an image that has yet to come, and a body with its region in that."""
        self._frames, self._stamp_ns, self._listed_at = broadcaster(self), 0, 0.0
        self._tracked = self.create_publisher(hri_msgs.IdsList, f"{self._prefix}/tracked", DEPTH) if hri_msgs else None
        if not hri_msgs:
            self.get_logger().warning("hri_msgs is not installed, so tracked, roi and skeleton2d are not published")
        self.every(LIST_PERIOD, self._keep_listing)
        PoseListener(self, self._take_pose, ("measures", "unobserved"))
        for camera in self._cameras:
            topics.CalibrationSubscription(self, self._viewpoints, [camera])
            topics.ImageSubscription(self, camera, self._take_image, depth=5)

    def _take_pose(self, body_id: str, pose: Pose, frame_id: str) -> None:
        if not is_topic_token(body_id) or (pose.joints and ROOT not in pose.joints):
            self.get_logger().warning(
                f"the poses of '{body_id}' are left out: a body needs a trunk, and an id that can be a topic's name",
                once=True,
            )
            return
        if pose.stamp_ns < self._stamp_ns:
            self._viewpoints.transforms.clear()
        is_news = pose.stamp_ns != self._stamp_ns or bool(pose.joints) != (body_id in self._bodies)
        self._stamp_ns, self._viewpoints.fixed_frames = pose.stamp_ns, [frame_id]
        # Until a camera has seen them, IMUs keep their wearer at the origin, which a robot must not believe.
        is_placed = body_id in self._bodies or not (self._cameras and ROOT in pose.unobserved)
        if not pose.joints:
            self._drop(body_id)
        elif is_placed:
            if body_id not in self._bodies:
                self._bodies[body_id] = HriBody(self, self._prefix, body_id, pose, has_camera=bool(self._cameras))
            self._heard_at[body_id] = time.monotonic()
            self._frames.send(self._bodies[body_id].publish_pose(pose, frame_id))
            self._publish_in_image(body_id, pose)
        if is_news:
            self._list()

    def _publish_in_image(self, body_id: str, pose: Pose) -> None:
        body = self._bodies[body_id]
        if not body.is_wanted("roi", "skeleton2d", "cropped") or not (view := self._viewpoints.view(pose.stamp_ns)):
            return
        view, stamp_ns = as_estimated(view, pose.measures), image_stamp(pose)
        if (region := region_of(pose, view, mirrored=self._is_mirrored)) is None:
            return
        if body.is_wanted("roi", "skeleton2d"):
            header = ros_messages.header(stamp_ns, self._viewpoints.frames[0])
            body.publish_outline(header, region, skeleton_of(pose, view, mirrored=self._is_mirrored))
        if body.is_wanted("cropped"):
            if image := next((image for image in self._images if read_stamp(image) == stamp_ns), None):
                self._crop(image, body_id, region)
            else:
                self._uncropped.append((stamp_ns, body_id, region))

    def _take_image(self, message: Any) -> None:
        self._viewpoints.frames[0] = read_frame_id(message)
        self._images.append(message)
        for waiting in [waiting for waiting in self._uncropped if waiting[0] == read_stamp(message)]:
            self._crop(message, *waiting[1:])

    def _crop(self, message: Any, body_id: str, region: Array) -> None:
        # The detectors report a damaged image.
        if body_id in self._bodies and isinstance(frame := decoded(message, images.decode), Frame):
            self._bodies[body_id].publish_crop(frame, region)

    def _drop(self, body_id: str) -> None:
        if body := self._bodies.pop(body_id, None):
            body.close()
            del self._heard_at[body_id]

    def _keep_listing(self) -> None:
        """Also while no poses come, so that listeners learn that nobody is there."""
        if time.monotonic() - self._listed_at > LIST_PERIOD:
            topics.drain(self)
            for body_id in [key for key, at in self._heard_at.items() if time.monotonic() - at > GONE_AFTER]:
                self._drop(body_id)
            self._list(self.get_clock().now().nanoseconds)

    def _list(self, stamp_ns: int | None = None) -> None:
        self._listed_at = time.monotonic()
        if self._tracked:
            header = ros_messages.header(self._stamp_ns if stamp_ns is None else stamp_ns, "")
            self._tracked.publish(hri_msgs.IdsList(header=header, ids=list(self._bodies)))


def main() -> int:
    return run_node(HriNode)


if __name__ == "__main__":
    raise SystemExit(main())
