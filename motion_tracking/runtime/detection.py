"""Runs detectors on images as they come. The detector nodes and ``track`` both run this."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from motion_tracking.core.measurements import Detection, Frame
from motion_tracking.core.stereo import StereoDetection
from motion_tracking.perception.stereo.settings import StereoSettings
from motion_tracking.runtime.colour_watch import ColourWatch
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.parts import PutsOff, make_detector, make_stereo_detector, nothing_seen
from motion_tracking.runtime.sources import DamagedImage
from motion_tracking.runtime.stereo_pairs import StereoPairs
from motion_tracking.runtime.viewpoints import NO_BASELINE, Viewpoints

Decode = Callable[[], Frame | DamagedImage]


class Detected(NamedTuple):
    """What was found in one image or one pair, which goes by its left image."""

    detections: Sequence[Detection | StereoDetection]
    frame_id: str
    camera: int
    frame: Frame | None
    """None if it is damaged."""
    problem: str | None = None
    right_frame_id: str | None = None


class Detectors:
    """Of one camera or, given viewpoints, of a stereo pair. An image is decoded only when it is looked at."""

    def __init__(self, names: Iterable[str], values: Values, stereo: Viewpoints | None = None) -> None:
        self._viewpoints = stereo
        self._detectors: dict[str, Any] = {
            name: (make_stereo_detector if stereo else make_detector)(name, values) for name in names
        }
        self._pool = ThreadPoolExecutor(max(len(self._detectors) - 1, 1))
        self._colour_watch = ColourWatch(self._detectors, values)
        self.pairs: StereoPairs[Decode] = StereoPairs(StereoSettings.from_values(values).tolerance)

    def detect(self, camera: int, stamp_ns: int, decode: Decode) -> Detected | None:
        """None while an image waits for its partner."""
        decoders = self.pairs.add(camera, stamp_ns, decode) if self._viewpoints else (decode,)
        if decoders is None:
            return None
        frames = [decoder() for decoder in decoders]
        first = frames[0]
        found, problem = self._found(frames)
        if problem:
            found = [blank for name in self._detectors for blank in nothing_seen(name, first.stamp_ns)]
        frame, right_frame_id = first if isinstance(first, Frame) else None, frames[1].frame_id if frames[1:] else None
        return Detected(found, first.frame_id, first.camera, frame, problem, right_frame_id)

    def catch_up(self) -> None:
        """For the time between two images."""
        for detector in self._detectors.values():
            if isinstance(detector, PutsOff):
                detector.catch_up()

    def _each(self, *arguments: object) -> list[Any]:
        """What each detector finds. They work side by side."""
        detectors = list(self._detectors.values())
        others = [self._pool.submit(detector.detect, *arguments) for detector in detectors[1:]]
        return [detector.detect(*arguments) for detector in detectors[:1]] + [other.result() for other in others]

    def _found(self, frames: Sequence[Frame | DamagedImage]) -> tuple[list[Detection | StereoDetection], str | None]:
        """The detections, or why there can be none."""
        if damaged := [frame for frame in frames if isinstance(frame, DamagedImage)]:
            return [], damaged[0].reason or "an image is damaged"
        self._colour_watch.see(frame.image for frame in frames if isinstance(frame, Frame))
        if self._viewpoints is None:
            return self._each(frames[0]), None
        self._viewpoints.frames.update(enumerate(frame.frame_id for frame in frames))
        if pair := self._viewpoints.stereo_camera():
            return [item for found in self._each(frames, pair) for item in found], None
        return [], NO_BASELINE if self._viewpoints.cameras.keys() >= {
            0,
            1,
        } else "a camera of the pair has no calibration"

    def close(self) -> None:
        self._pool.shutdown()
        self._colour_watch.close()
        for detector in self._detectors.values():
            detector.close()
