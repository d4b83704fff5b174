"""Trackers and detectors, made from settings, and the streams between them.

Each is imported as it is made, since most bring Numba along, and a process needs one or two of them.
"""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from motion_tracking.core.measurements import ColourTarget, Detection, Frame, Keypoints, Silhouette
from motion_tracking.core.stereo import CueImages, SkinBlobs, StereoDetection, StereoKeypoints
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.papers.catalogue import chosen
from motion_tracking.perception.keypoints import KeypointDetector
from motion_tracking.perception.settings import ColourSettings, KeypointSettings
from motion_tracking.perception.silhouette import SilhouetteDetector, SilhouetteSettings
from motion_tracking.perception.stereo.geometry import StereoCamera
from motion_tracking.perception.stereo.settings import StereoSettings
from motion_tracking.runtime.configuration import Values
from motion_tracking.tracking.rigs import rig_of

STREAMS = {
    Keypoints: "keypoints",
    ColourTarget: "colour",
    Silhouette: "silhouette",
    SkinBlobs: "skin_blobs",
    CueImages: "cue_images",
    StereoKeypoints: "stereo_keypoints",
}


class Detector(Protocol):
    def detect(self, frame: Frame) -> Detection: ...

    def close(self) -> None: ...


class StereoDetector(Protocol):
    def detect(self, frames: Sequence[Frame], camera: StereoCamera, /) -> list[StereoDetection]: ...

    def close(self) -> None: ...


@runtime_checkable
class PutsOff(Protocol):
    def catch_up(self) -> None:
        """Does now what the next image would otherwise wait for. The detections stay the same."""


class StereoKeypointDetector:
    def __init__(self, settings: KeypointSettings) -> None:
        self._detectors = KeypointDetector(settings), KeypointDetector(settings)

    def detect(self, frames: Sequence[Frame], _camera: StereoCamera, /) -> list[StereoDetection]:
        found = tuple(detector.detect(frame) for detector, frame in zip(self._detectors, frames, strict=True))
        return [StereoKeypoints(frames[0].stamp_ns, found)]

    def catch_up(self) -> None:
        for detector in self._detectors:
            detector.catch_up()

    def close(self) -> None:
        for detector in self._detectors:
            detector.close()


def detectors_for(values: Values) -> dict[str, tuple[str, ...]]:
    """The detectors that the chosen cues need, each with those of its streams that are used."""
    settings = TrackerSettings.from_values(values)
    cues, rig = chosen(settings, settings.name).cues, rig_of(values)
    if not rig.is_paired:
        return {cue: (cue,) for cue in cues if cue in STREAMS.values() and rig.cameras}
    needed: dict[str, tuple[str, ...]] = {"stereo_keypoints": ("stereo_keypoints",)} if "keypoints" in cues else {}
    if others := set(cues) - {"keypoints"}:
        needed["skin_blobs"] = ("skin_blobs", "cue_images") if others - {"blobs"} else ("skin_blobs",)
    return needed


def make_detector(name: str, values: Values) -> Detector:
    if name == "keypoints":
        settings = KeypointSettings.from_values(values)
        return KeypointDetector(settings, TrackerSettings.from_values(values).people, settings.spare_people)
    if name == "silhouette":
        return SilhouetteDetector(SilhouetteSettings.from_values(values), mirrored=bool(values.get("camera.mirrored")))
    from motion_tracking.perception.colour import ColourTracker

    return ColourTracker(ColourSettings.from_values(values))


def make_stereo_detector(name: str, values: Values) -> StereoDetector:
    if name == "stereo_keypoints":
        return StereoKeypointDetector(KeypointSettings.from_values(values))
    from motion_tracking.perception.stereo.skin_blobs import SkinBlobDetector

    return SkinBlobDetector(StereoSettings.from_values(values))


def nothing_seen(name: str, stamp_ns: int) -> Sequence[Detection | StereoDetection]:
    """What a detector reports for images that cannot be used, so that nothing waits for it."""
    blanks: dict[str, Sequence[Detection | StereoDetection]] = {
        "keypoints": [Keypoints.of_nobody(stamp_ns)],
        "colour": [ColourTarget(stamp_ns, ColourSettings().target)],
        "silhouette": [Silhouette(stamp_ns, np.zeros((0, 0), np.uint8))],
        "skin_blobs": [SkinBlobs(stamp_ns), CueImages(stamp_ns)],
        "stereo_keypoints": [StereoKeypoints(stamp_ns)],
    }
    return blanks[name]
