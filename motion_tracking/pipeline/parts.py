"""Trackers and detectors, made from settings."""

from typing import Protocol

import numpy as np

from motion_tracking.core.measurements import ColourTarget, Detection, Frame, Keypoints
from motion_tracking.pipeline.configuration import Values
from motion_tracking.trackers.arm.settings import ArmSettings
from motion_tracking.trackers.arm.tracker import ArmTracker
from motion_tracking.trackers.base import Tracker, TrackerSettings
from motion_tracking.vision.colour import ColourTracker
from motion_tracking.vision.keypoints import KeypointDetector
from motion_tracking.vision.settings import ColourSettings, KeypointSettings


class Detector(Protocol):
    def detect(self, frame: Frame) -> Detection: ...

    def close(self) -> None: ...


def make_tracker(values: Values) -> Tracker:
    return ArmTracker(TrackerSettings.from_values(values), ArmSettings.from_values(values))


def make_detector(cue: str, values: Values) -> Detector:
    if cue == "keypoints":
        return KeypointDetector(KeypointSettings.from_values(values))
    return ColourTracker(ColourSettings.from_values(values))


def nothing_seen(cue: str, stamp_ns: int) -> Detection:
    """What a detector reports for an image that cannot be decoded, so that nothing waits for it."""
    if cue == "keypoints":
        return Keypoints(stamp_ns, (), np.zeros((0, 2)), np.zeros(0))
    return ColourTarget(stamp_ns, ColourSettings().target)


def cue_of(detection: Detection) -> str:
    return "keypoints" if isinstance(detection, Keypoints) else "colour"
