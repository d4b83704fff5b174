"""Simulated stereo scenes whose detections are made once, for trackers to be run on many times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from harness import MISSING_CM

from motion_tracking.core.detections import StereoDetections
from motion_tracking.core.geometry import Array, norm
from motion_tracking.core.measurements import Frame, to_ns
from motion_tracking.graphs.rigs import make_stereo_rig
from motion_tracking.perception.stereo.geometry import StereoCamera, relative_pose
from motion_tracking.runtime.parts import make_stereo_detector
from motion_tracking.tracking.assembly import make_tracker

ARM_JOINTS = [f"{side}_{joint}" for side in "lr" for joint in ("shoulder", "elbow", "wrist")]
PAPER_CUES = "edges,skin,blobs"
DEFAULT_CUES = f"keypoints,{PAPER_CUES}"


@dataclass(frozen=True)
class Scene:
    times: Array
    all_detections: list[StereoDetections]
    truths: list[dict[str, Array]]

    @classmethod
    def make(cls, duration: float, settings: Mapping[str, object], *, keypoints: bool = False) -> "Scene":
        rig = make_stereo_rig(settings)
        left, right = rig.cameras
        left_from_right = relative_pose(left, right)
        assert left_from_right is not None
        detectors = [make_stereo_detector(name, {}) for name in ["skin_blobs"] + ["stereo_keypoints"] * keypoints]
        times, all_detections = np.arange(0, duration, 1 / rig.settings.frame_rate), []
        for t in times:
            frames = [Frame(to_ns(t), image) for image in rig.images(t)]
            found = [
                item for each in detectors for item in each.detect(frames, StereoCamera(left, right, left_from_right))
            ]
            all_detections.append(StereoDetections(to_ns(t), tuple(rig.views(t)), *found))
        return cls(times, all_detections, [rig.joints(t) for t in times])

    def errors(self, cues: str = PAPER_CUES, **settings: object) -> Array:
        """(times, joints, 3) estimate minus truth in cm; NaN where there is no estimate."""
        values = {name.replace("__", "."): value for name, value in settings.items()}
        tracker, errors = make_tracker({"tracker.name": "upper_body", "tracker.cues": cues, **values}), []
        for detections, truth in zip(self.all_detections, self.truths, strict=True):
            pose = tracker.update(detections if "keypoints" in cues else replace(detections, keypoints=None))
            assert pose is not None
            errors.append([pose.joints.get(joint, np.nan) - truth[joint] for joint in ARM_JOINTS])
        return 100 * np.array(errors)


def distances(errors: Array) -> Array:
    return np.nan_to_num(norm(errors), nan=MISSING_CM)
