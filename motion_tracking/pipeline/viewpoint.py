"""The camera's calibration, and its pose at each image."""

from typing import Protocol

from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Transform
from motion_tracking.vision.camera import Camera, View

LEVEL_CAMERA = Transform(LINK_FROM_OPTICAL)


class Transforms(Protocol):
    def lookup(self, target: str, source: str, stamp_ns: int | None) -> Transform | None:
        """``target_from_source`` at a time, or the newest for None. None if it is not known."""

    def clear(self) -> None:
        """Forget the moving links."""


class Viewpoint:
    """Without a transform, the camera is taken to stand level at the fixed frame's origin, looking along x."""

    def __init__(self, transforms: Transforms, fixed_frame: str) -> None:
        self.transforms, self.fixed_frame = transforms, fixed_frame
        self.camera: Camera | None = None
        self.camera_frame = ""
        self.is_assumed = False
        """Whether the last view was that guess."""
        self._last_known: dict[str, Transform] = {}

    @property
    def assumption(self) -> str:
        return (
            f"TF does not lead from '{self.fixed_frame}' to the camera's frame '{self.camera_frame}', so the camera is "
            "taken to be level; publish the transform, or set fusion.fixed_frame or camera.orientation"
        )

    def view(self, stamp_ns: int) -> View | None:
        """None until there is a calibration."""
        if self.camera is None:
            return None
        pose = self.nearest(self.fixed_frame, self.camera_frame, stamp_ns)
        if pose is not None:
            self._last_known = {self.camera_frame: pose}
        self.is_assumed = self.camera_frame not in self._last_known
        return View(self.camera, self._last_known.get(self.camera_frame, LEVEL_CAMERA))

    def nearest(self, target: str, source: str, stamp_ns: int) -> Transform | None:
        """The transform at this time or, as TF often lags the images, the newest."""
        if not source:
            return None
        return self.transforms.lookup(target, source, stamp_ns) or self.transforms.lookup(target, source, None)
