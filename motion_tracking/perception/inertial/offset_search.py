"""Collects the evidence on the offset between the cameras' clock and the IMUs', from each limb that wears one."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motion_tracking.core.camera import View
from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import Array, norm
from motion_tracking.core.measurements import ImuSample, to_seconds
from motion_tracking.perception.inertial.clock_offset import LAGS, Curve, Evidence, Offset, is_circling, lag_costs

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

WINDOW, HOP = 6.0, 2.0
"""Seconds that are compared at once, and between comparisons."""
MEMORY = 30.0
LEAST_TURN = 0.03
"""Radians by which the limb's direction must scatter in a window for it to count."""
MOST_LIMBS = 2
"""Only the limbs that turn most are compared, so that a window costs the same for any rig."""
BONES = {
    "upper_arm": ("shoulder", "elbow"),
    "forearm": ("elbow", "wrist"),
    "thigh": ("hip", "knee"),
    "shank": ("knee", "ankle"),
}
BONE, END, HAND = "bone", "end", "hand"
"""What is followed in the image: the vector between two keypoints, the far one, and the colour cue's blob."""


class Limb(NamedTuple):
    near: str
    far: str
    along: Array
    """From the near joint to the far one, in the sensor's frame."""
    shows_hand: bool = False
    """Whether the colour cue follows its end."""


def limb_of(segment: str, along: Array, *, shows_hand: bool = False) -> Limb:
    """For a segment such as ``r_forearm``."""
    near, far = (segment[:2] + joint for joint in BONES[segment[2:]])
    return Limb(near, far, along, shows_hand)


class _Motion(NamedTuple):
    """What one IMU felt in a window."""

    segment: str
    times: Array
    direction: Array
    """Of the limb, in a level frame."""
    rotations: Rotation

    @property
    def turn(self) -> float:
        return float(norm(self.direction.std(axis=0)))


class OffsetSearch:
    """Takes measurements in the order of their stamps. Old evidence fades over ``memory`` seconds.

    All cameras are taken to share one clock. An offset less certain than ``largest_std`` seconds does not count.
    """

    def __init__(self, limbs: Mapping[str, Limb], largest_std: float, memory: float = MEMORY) -> None:
        self._limbs, self._largest_std = limbs, largest_std
        self._samples: defaultdict[str, deque[ImuSample]] = defaultdict(deque)
        self._paths: defaultdict[tuple[int, str, str], deque[tuple[float, ...]]] = defaultdict(deque)
        """By the camera, the segment and what is followed."""
        self._views: dict[int, View] = {}
        self._origin_ns: int | None = None
        self._now, self._due = 0.0, 2 * HOP
        self._evidence = Evidence(np.exp(-HOP / memory))
        self.offset: Offset | None = None
        """The last that the motion could tell."""

    def add(self, measurement: ImuSample | Detections) -> bool:
        """Whether the offset was looked at again."""
        if self._origin_ns is None:
            self._origin_ns = measurement.stamp_ns
        self._now = self._time(measurement)
        if isinstance(measurement, Detections):
            self._views[measurement.camera] = measurement.view
            for segment, name, point in self._points(measurement):
                self._paths[measurement.camera, segment, name].append((self._now, *point.tolist()))
        # An accelerometer alone would give offsets that are sharp and wrong.
        elif measurement.segment and measurement.segment in self._limbs and measurement.orientation is not None:
            self._samples[measurement.segment].append(measurement)
        if self._now < self._due:
            return False
        # Images that are stamped early have no IMU samples to go with them yet.
        self._compare(self._now + LAGS[0])
        self._due = self._now + HOP
        return True

    def finish(self) -> Offset | None:
        """For the end of a recording."""
        self._compare(self._now)
        return self.offset

    def _time(self, measurement: ImuSample | Detections) -> float:
        return to_seconds(measurement.stamp_ns - (self._origin_ns or 0))

    def _points(self, detections: Detections) -> Iterator[tuple[str, str, Array]]:
        normalise = detections.view.camera.normalise
        if detections.keypoints:
            rows = detections.keypoints.usable()
            points = normalise(detections.keypoints.pixels)
            for segment, limb in self._limbs.items():
                if limb.far in rows:
                    yield segment, END, points[rows[limb.far]]
                if limb.far in rows and limb.near in rows:
                    yield segment, BONE, points[rows[limb.far]] - points[rows[limb.near]]
        if detections.colour and (blob := detections.colour.tracked):
            hand = normalise(np.array([blob.x, blob.y]))
            yield from ((segment, HAND, hand) for segment, limb in self._limbs.items() if limb.shows_hand)

    def _compare(self, until: float) -> None:
        for path in self._paths.values():
            while path and path[0][0] < until - WINDOW:
                path.popleft()
        for samples in self._samples.values():
            while samples and self._time(samples[0]) < until - WINDOW - LAGS[-1]:
                samples.popleft()
        seen = {segment for (_, segment, _), path in self._paths.items() if path}
        motions = [motion for name in self._samples if name in seen and (motion := self._motion(name))]
        turns = sorted((motion.turn for motion in motions), reverse=True)[:MOST_LIMBS]
        for motion in motions:
            if motion.turn >= max(turns[-1], LEAST_TURN):
                self._weigh(motion, until)
        self.offset = self._evidence.best(self._largest_std) or self.offset

    def _motion(self, segment: str) -> _Motion | None:
        from scipy.spatial.transform import Rotation

        samples = self._samples[segment]
        if len(samples) < 10:
            return None
        times = np.array([self._time(sample) for sample in samples])
        rotations = Rotation.from_quat([sample.orientation for sample in samples])
        return _Motion(segment, times, rotations.apply(self._limbs[segment].along), rotations)

    def _paths_in(self, camera: int, segment: str, until: float) -> dict[str, Array]:
        paths = {name: self._paths.get((camera, segment, name), ()) for name in (BONE, END, HAND)}
        return {name: np.array([row for row in path if row[0] <= until]).reshape(-1, 3) for name, path in paths.items()}

    def _weigh(self, motion: _Motion, until: float) -> None:
        """In the camera that sees most of the movement."""
        segment, times, along, rotations = motion
        by_camera = {camera: self._paths_in(camera, segment, until) for camera in self._views}
        camera = max(by_camera, key=lambda index: sum(map(_extent, by_camera[index].values())))
        paths, felt, forces = by_camera[camera], along, [sample.acceleration for sample in self._samples[segment]]
        if all(force is not None for force in forces):
            felt = np.hstack([along, _travel(times, rotations.apply(forces))])
        # Each is a path, what explains it, the slowest change that counts, and whether the view constrains the fit.
        comparisons = [(BONE, along, 3.0, True), (BONE, along, 3.0, False), (BONE, along, 1.5, False)]
        comparisons.append((END, felt, 3.0, True))
        if not (circling := is_circling(times, felt[:, -3:])):
            comparisons.append((HAND, felt, 0.7, True))
            if len(paths[BONE]) < len(paths[HAND]) / 2:
                comparisons += [(HAND, felt, 1.5, True), (HAND, felt, 1.5, False)]
        axes, curves = self._views[camera].camera_from_world.rotation, []
        for name, vectors, detail, is_rigid in comparisons:
            if len(path := paths[name]):
                middle = np.zeros(2) if name == BONE else path[:, 1:].mean(axis=0)
                image_from_level = axes[:2] - np.outer(middle, axes[2]) if is_rigid else None
                curves.append(
                    Curve(lag_costs(path, times, vectors, detail, image_from_level=image_from_level), is_rigid)
                )
        self._evidence.add(curves, min(WINDOW, until), circling=circling)


def _extent(path: Array) -> float:
    """The sum of its squared deviations."""
    return float(len(path) * path[:, 1:].var(axis=0).sum()) if len(path) else 0.0


def _travel(times: Array, forces: Array) -> Array:
    """The sensor's path, but for a slow drift."""
    path, halves = forces - forces.mean(axis=0), np.diff(times)[:, None] / 2
    for _ in range(2):
        path = np.vstack([np.zeros_like(path[:1]), np.cumsum((path[1:] + path[:-1]) * halves, axis=0)])
    return np.asarray(path)
