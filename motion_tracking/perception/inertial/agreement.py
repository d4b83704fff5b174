"""Whether each IMU moves as the bone does that it is said to be on, to judge by the keypoints.

Only what an image shows well is compared: how far a bone points up, and how far sideways. The IMU's heading and the
offset between the clocks are unknown, so each comparison takes those that suit it best.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import AXES, STANDARD_GRAVITY, Array, axis_vector, norm, unit
from motion_tracking.core.measurements import ImuSample, to_seconds
from motion_tracking.perception.inertial.clock_offset import LAGS
from motion_tracking.perception.inertial.offset_search import BONES, Limb

WINDOW, HOP, STEP = 5.0, 1.0, 0.06
FEWEST, MOST_CREDIT = 15, 20
SWINGING, PLAINLY_SWINGING = 0.12, 0.14
"""The scatter of a bone's direction, about in radians, that a detector's noise does not reach."""
RESTING = 0.02
"""The same of an IMU that nobody moves."""
AGREEING, APART, FAR_APART = 0.3, 0.45, 0.8
"""Distances between the two unit vectors, as root mean squares."""
NEXT_TO_NOTHING, FAR_BETTER, CLEARLY_BETTER = 0.35, 0.5, 0.65
"""Shares of another error, or of a swing."""
SEGMENTS = tuple(f"{side}_{part}" for part in BONES for side in "lr")
_JOINTS = [[segment[:2] + joint for joint in BONES[segment[2:]]] for segment in SEGMENTS]
_AXES = np.array([axis_vector(name) for name in AXES])
_HEADINGS = np.array([(np.cos(angle), np.sin(angle)) for angle in np.radians(np.arange(0, 360, 15))])
_LAGS = LAGS[::10]


class Verdict(Enum):
    AGREES = 1
    AT_REST = 2
    OTHER_SEGMENT = 3
    OTHER_AXIS = 4
    REFLECTED = 5
    """Another axis rises and falls with the bone, but turns the other way about the vertical."""
    DISAGREES = 6


class Finding(NamedTuple):
    verdict: Verdict
    better: str = ""
    """The segment or the axis that fits."""
    turns_alike: bool = False
    """That axis is known not to be reflected."""


_AGREES = Finding(Verdict.AGREES)
_PASSING = {Verdict.AT_REST, Verdict.DISAGREES}


class Agreement:
    """Takes measurements in the order of their stamps. With ``any_axis``, a sensor may be strapped on any way round."""

    def __init__(self, limbs: Mapping[str, Limb], *, any_axis: bool = False) -> None:
        self._limbs, self._any_axis = limbs, any_axis
        self.findings: dict[str, Finding] = {}
        """The latest that the movement could tell of each IMU."""
        self.first_findings: dict[str, Finding] = {}
        self._credits: Counter[str] = Counter()
        self.start_over()

    def start_over(self) -> None:
        """Forget the measurements, but not the findings."""
        self._felt: defaultdict[str, deque[tuple[float, ImuSample]]] = defaultdict(deque)
        self._seen: defaultdict[int, deque[tuple[float, Array]]] = defaultdict(deque)
        self._origin_ns: int | None = None
        self._now, self._due = 0.0, HOP

    def add(self, measurement: ImuSample | Detections) -> None:
        self._origin_ns = measurement.stamp_ns if self._origin_ns is None else self._origin_ns
        now = self._now = to_seconds(measurement.stamp_ns - self._origin_ns)
        if isinstance(measurement, Detections):
            seen = self._seen[measurement.camera]
            if self._felt and not (seen and now - seen[-1][0] < STEP) and (bones := _bones(measurement)) is not None:
                seen.append((now, bones))
        elif measurement.segment and measurement.segment in self._limbs:
            felt = self._felt[measurement.segment]
            if not (felt and now - felt[-1][0] < STEP / 2):
                felt.append((now, measurement))
        if now >= self._due:
            self._due = now + HOP
            self.compare()

    def compare(self) -> None:
        """It is done unasked, each ``HOP``."""
        queues: list[deque[tuple[float, Any]]] = [*self._seen.values(), *self._felt.values()]
        for items in queues:
            while items and items[0][0] < self._now - WINDOW:
                items.popleft()
        views = [
            (np.array([time for time, _ in seen]), np.array([bones for _, bones in seen]))
            for seen in self._seen.values()
            if len(seen) >= FEWEST
        ]
        latest: dict[str, Finding] = {}
        for segment, felt in self._felt.items():
            frames = _frames([sample for _, sample in felt]) if views and len(felt) >= FEWEST else None
            if frames is None:
                continue
            times = np.array([time for time, _ in felt])
            found = [finding for view in views if (finding := self._judge(segment, times, frames, *view))]
            # A camera that sees a limb badly must not outvote one that sees it well.
            if found:
                latest[segment] = min(found, key=lambda finding: finding.verdict.value)
        for segment, finding in latest.items():
            # If the other side's own IMU fits it too, both sides move alike, and the detector has missed one.
            is_bilateral = finding.better[2:] == segment[2:] and latest.get(finding.better) == _AGREES
            if not (finding.verdict is Verdict.OTHER_SEGMENT and is_bilateral):
                self._weigh(segment, finding)

    def _weigh(self, segment: str, finding: Finding) -> None:
        """A detector loses a limb for seconds, and a strap stays, so a finding outlasts as many looks as showed it."""
        known = self.findings.get(segment)
        if known and known[:2] == finding[:2]:
            self._credits[segment] = min(self._credits[segment] + 1, MOST_CREDIT)
        elif (
            known
            and self._credits[segment]
            and known.verdict not in _PASSING
            and finding.verdict is not Verdict.AT_REST
        ):
            self._credits[segment] -= 1
            return
        else:
            self._credits[segment] = 0
        self.findings[segment] = finding
        if finding.verdict is not Verdict.DISAGREES:
            self.first_findings.setdefault(segment, finding)

    def _judge(self, segment: str, times: Array, frames: Array, seen_times: Array, bones: Array) -> Finding | None:
        limb, rows = self._limbs[segment], (times[0] - STEP <= seen_times) & (seen_times <= times[-1] + STEP)
        own, seen_times, bones = _JOINTS.index([limb.near, limb.far]), seen_times[rows], bones[rows]
        is_seen = np.isfinite(bones[..., 0]).sum(axis=0) >= max(FEWEST, len(bones) / 2)
        if not is_seen[own]:
            return None
        swings = np.zeros(len(SEGMENTS))
        swings[is_seen] = _swings(bones[:, is_seen, :2])
        swing, turn = swings[own], frames.std(axis=0).max()
        # By percentiles, so that a detector's slip in a few images is no movement.
        lasting = norm(np.ptp(np.nanpercentile(bones[:, own, :2], [12, 88], axis=0), axis=0)) / 2
        if turn < RESTING and min(swing, lasting) > PLAINLY_SWINGING and np.diff(times).max() < 0.5:
            return Finding(Verdict.AT_REST)
        if self.findings.get(segment) == Finding(Verdict.AT_REST) and turn > 5 * RESTING:
            del self.findings[segment]
        felt = (frames @ np.vstack([limb.along, _AXES]).T).swapaxes(1, 2)
        earlier = felt[np.searchsorted(times, seen_times - _LAGS[:, None] - STEP / 4).clip(max=len(times) - 1)]
        fits = _Fits.of(earlier, bones, swings, is_seen)
        return self._verdict(segment, own, fits, earlier, bones[:, own])

    def _verdict(self, segment: str, own: int, fits: "_Fits", earlier: Array, bone: Array) -> Finding | None:
        known, is_own = self.findings.get(segment), np.arange(len(SEGMENTS)) == own
        axis = 1 + AXES.index(known.better) if known and known.verdict is Verdict.OTHER_AXIS else 0
        alternative = fits.alternative((0, own), is_own, slice(1, None))
        # An axis that was found stands for as long as it fits.
        if axis and fits.errors[axis, own] < APART:
            alternative = (axis, own) if fits.is_followed[axis, own] else None
            if alternative is None:
                return None
        alike, reflected = _level_errors(earlier[:, :, alternative[0]], bone) if alternative else (0.0, 0.0)
        # Depth is too rough to judge an IMU that fits as it is said to be strapped on.
        if reflected < CLEARLY_BETTER * alike and alike > APART:
            return Finding(Verdict.REFLECTED)
        held = (int(fits.errors[:, own].argmin()) if self._any_axis else axis), own
        other = fits.alternative(held, ~is_own, slice(None if self._any_axis else 1))
        if known != _AGREES and earlier[..., 0].any() and not fits.agrees(held):
            other = other or fits.other_side(held, slice(None if self._any_axis else 1))
        if other and (not alternative or fits.errors[other] < FAR_BETTER * fits.errors[alternative]):
            return Finding(Verdict.OTHER_SEGMENT, SEGMENTS[other[1]])
        if alternative and not self._any_axis:
            is_alike = alike < CLEARLY_BETTER * reflected or (alternative[0] == axis and known and known.turns_alike)
            return Finding(Verdict.OTHER_AXIS, AXES[alternative[0] - 1], bool(is_alike))
        held = (held[0] if self._any_axis else 0), own
        if fits.agrees(held):
            return _AGREES
        if fits.errors[held] < AGREEING and known == Finding(Verdict.DISAGREES):
            del self.findings[segment]
        # It must not replace a finding that says more.
        return Finding(Verdict.DISAGREES) if fits.errors[held] > FAR_APART and known in (None, _AGREES) else None


class _Fits(NamedTuple):
    """By the IMU's axis, of which the first is the stated one, and by the segment."""

    errors: Array
    changing_errors: Array
    """With each direction's mean taken away, and with it the detector's bias."""
    swings: Array
    is_followed: Array
    """The bone swings, and the axis follows it."""

    @classmethod
    def of(cls, earlier: Array, bones: Array, swings: Array, is_seen: Array) -> "_Fits":
        means = np.nansum(bones, axis=0) / np.isfinite(bones).sum(axis=0).clip(1)
        errors = np.where(is_seen, _errors(earlier, bones), np.inf)
        changing = _errors(earlier - earlier.mean(axis=1, keepdims=True), bones - means)
        return cls(
            errors, changing, swings, (swings > SWINGING) & (changing < CLEARLY_BETTER * swings) & (errors < APART)
        )

    def agrees(self, pair: tuple[int, int]) -> bool:
        return bool(self.errors[pair] < AGREEING and self.is_followed[pair])

    def alternative(self, held: tuple[int, int], segments: Array, axes: slice) -> tuple[int, int] | None:
        """The best of those pairs that fit far better than this one."""
        is_far_better = (self.errors[held] > APART) & (self.errors < FAR_BETTER * self.errors[held])
        return self._best(is_far_better & segments, axes)

    def other_side(self, held: tuple[int, int], axes: slice) -> tuple[int, int] | None:
        """The two sides may point much alike, and then only their movements tell them apart."""
        errors, changing, swings, _ = self
        moves_better = (changing[held] > FAR_BETTER * swings) & (changing < FAR_BETTER * changing[held])
        # A swing in depth would leave its bone still in the image, but would not also be the other side's.
        is_only_one = (swings[held[1]] < NEXT_TO_NOTHING * swings) & (changing < NEXT_TO_NOTHING * swings)
        is_better = (moves_better & (errors < max(errors[held], AGREEING))) | (
            is_only_one & (errors < CLEARLY_BETTER * errors[held])
        )
        return self._best(is_better & (np.arange(len(SEGMENTS)) == held[1] ^ 1), axes)

    def _best(self, pairs: Array, axes: slice) -> tuple[int, int] | None:
        errors = np.full(self.errors.shape, np.inf)
        errors[axes] = np.where(pairs & self.is_followed, self.errors, np.inf)[axes]
        axis, segment = np.unravel_index(errors.argmin(), errors.shape)
        return (int(axis), int(segment)) if np.isfinite(errors.min()) else None


def _bones(detections: Detections) -> Array | None:
    """(segments, 3) how far each one's unit vector points sideways, up and away; NaN where it is not seen."""
    keypoints = detections.keypoints
    if keypoints is None or keypoints.positions is None or not (rows := keypoints.usable()):
        return None
    points = np.vstack([keypoints.positions, np.full(3, np.nan)])[[[rows.get(j, -1) for j in pair] for pair in _JOINTS]]
    up = detections.view.world_from_camera.rotation[2]
    across = unit(np.cross(up, (0, 0, 1))) if abs(up[2]) < 0.95 else np.array([1.0, 0, 0])
    return np.asarray(unit(points[:, 1] - points[:, 0]) @ np.array([across, up, np.cross(up, across)]).T)


def _swings(bones: Array) -> Array:
    """The scatter of each of (n, segments, 2) directions, less the part that does not last from image to image."""
    away = np.nan_to_num(bones - np.nanmean(bones, axis=0))
    whole, lasting = ((one * other).sum(axis=(0, 2)) for one, other in ((away, away), (away[1:], away[:-1])))
    # Noise lasts a little by chance, so a share of it is taken off as well.
    return np.asarray(np.sqrt((lasting - (whole - lasting) / 2).clip(0) / np.isfinite(bones[..., 0]).sum(axis=0)))


def _frames(samples: list[ImuSample]) -> Array | None:
    """(n, 3, 3) level from sensor. An accelerometer alone gives only the last row, and only in slow movement."""
    from scipy.spatial.transform import Rotation

    if all(sample.orientation is not None for sample in samples):
        return np.asarray(Rotation.from_quat([sample.orientation for sample in samples]).as_matrix())
    if any(sample.acceleration is None for sample in samples):
        return None
    forces, frames = np.array([sample.acceleration for sample in samples]), np.zeros((len(samples), 3, 3))
    frames[:, 2] = unit(forces)
    return frames if norm(forces).std() < 0.1 * STANDARD_GRAVITY else None


def _errors(earlier: Array, bones: Array) -> Array:
    """(axes, segments), from the (lags, images, axes, 3) directions in the IMU's level frame."""
    weights, (across, up) = np.isfinite(bones[..., 0]).astype(float), np.nan_to_num(bones[..., :2]).transpose(2, 0, 1)
    # By the lag, the axis and the image.
    x, y, z = earlier.transpose(3, 0, 2, 1)
    squares = z**2 @ weights - 2 * z @ up + (up**2).sum(axis=0)
    if x.any():
        cosines, sines = _HEADINGS.T
        moments = np.stack([x**2 @ weights, x * y @ weights, y**2 @ weights, x @ across, y @ across], axis=-1)
        factors = np.array([cosines**2, 2 * cosines * sines, sines**2, -2 * cosines, -2 * sines])
        squares += (moments @ factors).min(axis=-1) + (across**2).sum(axis=0)
    return np.asarray(np.sqrt(squares.min(axis=0).clip(0) / weights.sum(axis=0).clip(1)))


def _level_errors(earlier: Array, bone: Array) -> tuple[float, float]:
    """Of one axis against one bone, seen from above: as it is, and reflected."""
    bone, earlier = bone[is_seen := np.isfinite(bone[:, 0])], earlier[:, is_seen]
    x, y, _ = earlier[((earlier[..., 2] - bone[:, 1]) ** 2).sum(axis=1).argmin()].T
    seen, level = bone[:, 0] + 1j * bone[:, 2], x + 1j * y
    squares = np.mean(np.abs(seen) ** 2 + np.abs(level) ** 2)
    alike, reflected = (max(squares - 2 * abs(np.mean(seen * each)), 0) ** 0.5 for each in (level.conj(), level))
    return alike, reflected
