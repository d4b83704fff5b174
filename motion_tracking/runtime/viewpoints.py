"""The cameras' calibrations, and their poses at each image."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Protocol

import numpy as np

from motion_tracking.core.camera import Camera, View
from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Transform
from motion_tracking.perception.stereo.geometry import StereoCamera, as_rectified, relative_pose

LEVEL_CAMERA = Transform(LINK_FROM_OPTICAL)
NO_BASELINE = "the right camera's P matrix holds no baseline, and TF does not lead from the left camera to the right"
PLACE_OR_LEAVE = "give each camera a frame of its own in TF, or choose the others with rig.cameras"
UNCALIBRATED = (
    "the camera has no calibration, so a usual lens is assumed, or the one that the video names, and lengths are "
    "approximate; "
    "person.height gives the scale, and a file from `calibrate --chessboard` the lens"
)
LEVEL = "taken to be level (the tracker body finds a lone camera's tilt)"
UNPLACED = f". Its pose is not known either, so it is {LEVEL}"


class Transforms(Protocol):
    def lookup(self, target: str, source: str, stamp_ns: int | None) -> Transform | None:
        """``target_from_source`` at a time, or the newest for None. None if it is not known."""

    def clear(self) -> None:
        """Forget the moving links."""


class Viewpoints:
    """The anchor is the first camera that TF places, and the fixed frame the first of ``fixed_frames`` to lead to it.

    Where TF places none, the first camera is taken to stand level at the origin of the last, looking along x.
    """

    def __init__(self, transforms: Transforms, fixed_frames: Sequence[str], *, rectified: bool = False) -> None:
        self.transforms, self.fixed_frames, self._rectified = transforms, fixed_frames, rectified
        self.fixed_frame = fixed_frames[-1]
        self.cameras: dict[int, Camera] = {}
        self.frames: dict[int, str] = {}
        """Of each camera's images."""
        self.anchor = 0
        self.is_assumed = False
        """Whether the anchor's last view was that guess."""
        self.unplaced: dict[int, str] = {}
        """Why, for each camera that had no last view."""
        self.body_frames: set[str] = set()
        """The images' frames that are not optical, but have x forward and z up."""
        self.turns: dict[str, Transform] = {}
        """For an image's frame, that frame from the one in which the image was really taken."""
        self._judged: set[str] = set()
        self._last_known: dict[str, Transform] = {}

    @property
    def assumption(self) -> str:
        return (
            f"TF does not lead from '{self.fixed_frame}' to the camera's frame '{self.frames.get(self.anchor, '')}', "
            f"so the camera is {LEVEL}; publish the transform, or set fusion.fixed_frame or camera.orientation"
        )

    def warnings(self) -> list[str]:
        left_out = [f"{cause}; {PLACE_OR_LEAVE}" for cause in self.unplaced.values()]
        if any(camera.is_guessed for camera in self.cameras.values()):
            return [UNCALIBRATED + UNPLACED * self.is_assumed, *left_out]
        return [self.assumption] * self.is_assumed + left_out

    def set_camera(self, index: int, camera: Camera | None) -> None:
        if camera is None:
            self.cameras.pop(index, None)
        else:
            self.cameras[index] = as_rectified(camera) if self._rectified else camera

    def view(self, stamp_ns: int, index: int = 0) -> View | None:
        """None until there is a calibration, and for a camera that nothing places."""
        self.unplaced.pop(index, None)
        if index not in self.cameras:
            return None
        self._choose_anchor(stamp_ns)
        if pose := self._pose(index, stamp_ns):
            return View(self.cameras[index], pose, self.is_assumed and pose is LEVEL_CAMERA and len(self.cameras) == 1)
        frame = self.frames.get(index, "")
        cause = f"TF leads to its frame '{frame}' neither from '{self.fixed_frame}' nor from the other cameras"
        if self._shares_frame(index):
            cause = f"its frame '{frame}' is that of another camera"
        self.unplaced[index] = f"the images of camera {index + 1} are left out, as {cause}"
        return None

    def stereo_camera(self) -> StereoCamera | None:
        """The first two as a pair. None until both calibrations are there, and the one's pose from the other."""
        left, right, frames = self.cameras.get(0), self.cameras.get(1), [self.frames.get(side, "") for side in (0, 1)]
        if left is None or right is None:
            return None
        pose = relative_pose(left, right) or self.between_cameras(frames[0], frames[1], None)
        return StereoCamera(left, right, pose) if pose and pose.translation.any() else None

    def awaits_transform(self, stamp_ns: int, index: int = 0) -> bool:
        """Whether the camera moves in TF, and TF has not reached this time."""
        source = self.frames.get(pair[0] if (pair := self._left_of(index)) else index, "")
        frame = next(
            (name for name in self.fixed_frames if source and self.transforms.lookup(name, source, None)), None
        )
        return frame is not None and self.transforms.lookup(frame, source, stamp_ns) is None

    def nearest(self, target: str, source: str, stamp_ns: int | None) -> Transform | None:
        """``target_from_source`` at this time or, where TF lacks that, the newest.

        An image's frame as the source stands for the optical frame in which the image was taken.
        """
        if not (target and source):
            return None
        pose = self.transforms.lookup(target, source, stamp_ns) or self.transforms.lookup(target, source, None)
        if pose and target in self.fixed_frames and source not in self._judged and source in self.frames.values():
            self._judged.add(source)
            if _is_body_frame(source, pose):
                self.body_frames.add(source)
                self.turns.setdefault(source, LEVEL_CAMERA)
        return pose @ self.turns[source] if pose and source in self.turns else pose

    def turn(self, index: int, roll: Transform) -> None:
        """This camera is turned by so much more than TF says."""
        self.turns[self.frames[index]] = self.turns.get(self.frames[index], Transform()) @ roll

    def between_cameras(self, target: str, source: str, stamp_ns: int | None) -> Transform | None:
        pose = self.nearest(target, source, stamp_ns)
        return self.turns[target].inverse() @ pose if pose and target in self.turns else pose

    def _choose_anchor(self, stamp_ns: int) -> None:
        candidates = [index for index in sorted(self.frames) if not self._left_of(index)]
        for index, frame in product(candidates, self.fixed_frames):
            if pose := self.nearest(frame, self.frames[index], stamp_ns):
                self.anchor, self.fixed_frame, self._last_known = index, frame, {self.frames[index]: pose}
                break
        self.is_assumed = self.frames.get(self.anchor) not in self._last_known
        if self.is_assumed:
            self.anchor = min(candidates, default=0)

    def _pose(self, index: int, stamp_ns: int) -> Transform | None:
        frame, anchor_frame = self.frames.get(index, ""), self.frames.get(self.anchor, "")
        level = LEVEL_CAMERA @ self.turns[anchor_frame] if anchor_frame in self.turns else LEVEL_CAMERA
        world_from_anchor = self._last_known.get(anchor_frame, level)
        if index == self.anchor:
            return world_from_anchor
        if pair := self._left_of(index):
            world_from_left = self._pose(pair[0], stamp_ns)
            return world_from_left @ pair[1] if world_from_left else None
        if self._shares_frame(index):
            return None
        if pose := self.nearest(self.fixed_frame, frame, stamp_ns):
            return pose
        anchor_from_camera = self.between_cameras(anchor_frame, frame, stamp_ns)
        return world_from_anchor @ anchor_from_camera if anchor_from_camera else None

    def _left_of(self, index: int) -> tuple[int, Transform] | None:
        """For the right camera of a pair whose P matrices hold the baseline: the left one, and ``left_from_right``.

        P comes before TF, since drivers give both images the left camera's frame. A pair shares P's focal length.
        """
        right = self.cameras.get(index)
        if right is None or right.projection is None or not right.projection[:, 3].any():
            return None
        for other in sorted(self.cameras.keys() & self.frames.keys(), key=lambda other: abs(other - index + 0.5)):
            left = self.cameras[other]
            own = np.hstack([left.matrix, np.zeros((3, 1))]) if left.projection is None else left.projection
            is_left = not own[:, 3].any() and math.isclose(own[1, 1], right.projection[1, 1], rel_tol=1e-3)
            if is_left and (pose := relative_pose(left, right)):
                return other, pose
        return None

    def _shares_frame(self, index: int) -> bool:
        return any(frame == self.frames.get(index) for other, frame in self.frames.items() if other < index)


def _is_body_frame(name: str, level_from_frame: Transform) -> bool:
    """An optical frame with a level y would be of a camera that looks at the ceiling, or lies on its side."""
    _, y, z = level_from_frame.rotation[2]
    return bool(abs(y) < 0.35 and (z > 0.5 or name.endswith("link")))
