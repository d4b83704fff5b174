"""Matches each image with its own pose, so that an overlay never shows a skeleton that lags."""

from typing import Generic, TypeVar

from motion_tracking.core.measurements import to_ns
from motion_tracking.core.pose import Pose

Image = TypeVar("Image")
CLOCK_OFFSET = "clock_offset"
MOST_WAITING = 90


class Pairing(Generic[Image]):
    """Either may come first. Whatever is older than a pair is forgotten."""

    def __init__(self) -> None:
        self._images: dict[int, Image] = {}
        self._poses: dict[int, Pose] = {}

    def add_image(self, stamp_ns: int, image: Image) -> Pose | None:
        self._images[stamp_ns] = image
        pair = self._pair(stamp_ns)
        return pair[1] if pair else None

    def add_pose(self, stamp_ns: int, pose: Pose) -> Image | None:
        """The stamp is that of its image."""
        self._poses[stamp_ns] = pose
        pair = self._pair(stamp_ns)
        return pair[0] if pair else None

    def _pair(self, stamp_ns: int) -> tuple[Image, Pose] | None:
        pair = None
        if stamp_ns in self._images and stamp_ns in self._poses:
            pair = self._images[stamp_ns], self._poses[stamp_ns]
        for waiting in (self._images, self._poses):
            while len(waiting) > MOST_WAITING or (pair and stamp_ns in waiting):
                del waiting[next(iter(waiting))]
        return pair


def image_stamp(pose: Pose) -> int:
    """The stamp that the camera gave the image of this pose."""
    return pose.stamp_ns + to_ns(pose.measures.get(CLOCK_OFFSET, 0.0))
