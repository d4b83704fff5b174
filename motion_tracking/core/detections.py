"""What the detectors found in the images of one moment, as a tracker takes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from motion_tracking.core.camera import View
from motion_tracking.core.depth import DepthView
from motion_tracking.core.geometry import Array, cross, unit
from motion_tracking.core.measurements import ColourTarget, ImuSample, Keypoints, Silhouette
from motion_tracking.core.stereo import CueImages, SkinBlobs, StereoKeypoints


@dataclass(frozen=True, eq=False)
class Detections:
    """Everything found in one image, with the camera as it stood then."""

    stamp_ns: int
    view: View
    keypoints: Keypoints | None = None
    colour: ColourTarget | None = None
    silhouette: Silhouette | None = None
    camera: int = 0
    """Which of the rig's cameras took it."""
    person: int | None = None
    """Whose the keypoints are."""
    others: Mapping[int, Keypoints] = field(default_factory=dict)
    """Of each further person who is tracked, also if this image does not show them."""
    depth: DepthView | None = None
    blobs: SkinBlobs | None = None
    """Of a stereo pair whose left camera this is."""

    def seen_from(self, view: View) -> Detections:
        """With the camera elsewhere, and its depth camera too."""
        if depth := self.depth:
            pose = view.world_from_camera @ self.view.camera_from_world @ depth.view.world_from_camera
            depth = replace(depth, view=View(depth.view.camera, pose))
        return replace(self, view=view, depth=depth)

    @property
    def shows_keypoints(self) -> bool:
        return self.keypoints is not None and bool(self.keypoints.usable())

    @cached_property
    def guessed_points(self) -> Mapping[str, Array]:
        """The keypoint detector's own guess in 3D, along the world's axes and from any origin."""
        keypoints = self.keypoints
        if keypoints is None or keypoints.positions is None or not np.isfinite(keypoints.positions).all():
            return {}
        if not (rows := keypoints.usable()):
            return {}
        # It sees a crop, and so takes the ray through the person for the optical axis.
        ray = unit(self.view.ray(keypoints.pixels[list(rows.values())].mean(axis=0)))
        right = unit(cross(self.view.world_from_camera.rotation[:, 1], ray))
        return dict(zip(keypoints.names, keypoints.positions @ [right, cross(ray, right), ray], strict=True))


@dataclass(frozen=True, eq=False)
class StereoDetections:
    """Everything found in one pair of images, with the cameras as they stood then."""

    stamp_ns: int
    views: tuple[View, View]
    blobs: SkinBlobs | None = None
    images: CueImages | None = None
    keypoints: StereoKeypoints | None = None

    def by_camera(self) -> list[Detections]:
        found = (self.keypoints.views if self.keypoints else ()) or (None, None)
        return [
            Detections(self.stamp_ns, view, keypoints, camera=camera, blobs=None if camera else self.blobs)
            for camera, (view, keypoints) in enumerate(zip(self.views, found, strict=True))
        ]


Measurement: TypeAlias = ImuSample | Detections | StereoDetections
