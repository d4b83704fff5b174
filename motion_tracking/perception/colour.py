"""CAMSHIFT on skin or on a wrist band (Bradski, 1998), which finds its target again after losing it."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Blob, ColourTarget, Frame, to_seconds
from motion_tracking.perception.change import ChangeDetector
from motion_tracking.perception.colour_models import BandModel, SkinModel
from motion_tracking.perception.colour_pixels import NEIGHBOUR, TARGET, Tally, blurred_above, tally
from motion_tracking.perception.face import FaceFinder
from motion_tracking.perception.settings import ColourSettings

WORKING_SIDE = 320
LIKELY = 90
SMALLEST_AREA = 6
MOST_CANDIDATES = 6
HAND_AREA = 0.9
"""The most that a spread hand covers, in squared widths of the face."""
OLD_CONFIDENCE = 0.2
"""Of a patch that has not changed: a resting hand, or furniture."""
STIRRING = 0.15
"""The share of a patch's pixels that must move for it to be taken up."""
RESTING = 0.5
OUTPACED_FOR = 0.25
SHIFT_UNTIL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 1.0)

Window = tuple[int, int, int, int]


class _Patch(NamedTuple):
    blob: Blob
    box: Window
    pixels: Array
    """A mask of the box's size."""
    is_new: bool
    motion: float
    """The share of its pixels that move."""

    @property
    def activity(self) -> float:
        return self.motion * self.blob.size**2 * self.blob.confidence


class ColourTracker:
    """Follows the patch that moves. It cannot know whose hand that is, so it reports the other patches too."""

    _change: ChangeDetector | None
    _owners: Array
    _shape: tuple[int, ...] | None
    _stamp_ns: int

    def __init__(self, settings: ColourSettings) -> None:
        self._settings = settings
        self._on_skin = settings.target == "skin"
        self._restart()
        _compile()

    def detect(self, frame: Frame) -> ColourTarget:
        if frame.stamp_ns < self._stamp_ns or self._shape not in (None, frame.image.shape):
            self._restart()
        shrink = max(1, round(max(frame.image.shape[:2]) / WORKING_SIDE))
        image = _shrunk(frame.image, shrink)
        elapsed = to_seconds(frame.stamp_ns - self._stamp_ns) if self._change else 0.0
        if self._change is None:
            self._change, self._owners = ChangeDetector(image), np.zeros(image.shape[:2], np.uint8)
        self._stamp_ns, self._shape = frame.stamp_ns, frame.image.shape

        face = self._faces.find(frame)
        head = self._faces.face and _scaled(self._faces.face, 1 / shrink)
        new, moving = self._change.compare(image, elapsed)
        probability = self._model.probability(image, new, face and head)
        if head and self._on_skin:
            _blank_head(probability, head)
        patches = self._patches(probability, new, moving, head)
        tracked = self._follow(probability, new, patches, elapsed)
        self._note_owners(patches, tracked)

        self._change.learn(elapsed, tracked.blob if tracked else None)
        others = [_scaled(patch.blob, shrink) for patch in patches if patch is not tracked][:MOST_CANDIDATES]
        target = _scaled(tracked.blob, shrink) if tracked else None
        return ColourTarget(frame.stamp_ns, self._settings.target, target, tuple(others), face)

    def close(self) -> None:
        self._faces.close()

    def _restart(self) -> None:
        settings = self._settings
        self._model = SkinModel(settings) if self._on_skin else BandModel(settings.band_hue, settings.band_tolerance)
        self._faces = FaceFinder()
        self._change = self._shape = None
        self._window: Window | None = None
        self._stamp_ns, self._outpaced = 0, 0.0

    def _patches(self, probability: Array, new: Array, moving: Array, head: Blob | None) -> list[_Patch]:
        """Connected patches, the most trusted first. New pixels part a hand from the wood behind it."""
        likely, patches = np.empty_like(probability), []
        blurred_above(probability, LIKELY, likely)
        for outline in cv2.findContours(likely, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            x, y, width, height = cv2.boundingRect(outline)
            if width * height < SMALLEST_AREA:
                continue
            whole = cv2.drawContours(np.zeros((height, width), np.uint8), [outline], 0, (255,), -1, offset=(-x, -y))
            whole = cv2.bitwise_and(whole, likely[y : y + height, x : x + width])
            for mask, sums, fresh in _Region(x, y, probability, new, moving, self._owners).parts(whole, head):
                centre, size = (sums.x / sums.area, sums.y / sums.area), 2 * math.sqrt(sums.area / math.pi)
                confidence = min(1.0, sums.probability / sums.area / (2 * LIKELY)) * (1 if fresh else OLD_CONFIDENCE)
                blob = Blob(*centre, size, confidence * self._plausibility(centre, size, head))
                left, top, wide, high = (0, 0, width, height) if mask is whole else cv2.boundingRect(mask)
                box, pixels = (x + left, y + top, wide, high), mask[top : top + high, left : left + wide]
                patches.append(_Patch(blob, box, pixels, fresh, sums.moving / sums.area))
        return sorted((p for p in patches if p.blob.confidence > 0.02), key=lambda patch: -patch.blob.confidence)

    def _plausibility(self, centre: tuple[float, float], size: float, head: Blob | None) -> float:
        """A hand is about as large as the face's box, and within an arm's reach of it."""
        if head is None:
            return _ramp(size, 2, 5)
        tiny, small, large, huge = (0.12, 0.35, 1.4, 2.2) if self._on_skin else (0.05, 0.15, 0.8, 1.5)
        share, distance = size / head.size, math.dist(centre, (head.x, head.y)) / head.size
        return _ramp(share, tiny, small) * _ramp(share, huge, large) * _ramp(distance, 10, 7)

    def _follow(self, probability: Array, new: Array, patches: list[_Patch], elapsed: float) -> _Patch | None:
        tracked = None
        if self._window is not None:
            weights = np.maximum(probability & new, probability // 8)
            (centre, _, _), window = cv2.CamShift(weights, self._window, SHIFT_UNTIL)
            # The patch under the window gives the centre, so that all blobs are measured alike.
            under = [patch for patch in patches if window[2] and _holds(patch.box, centre)]
            tracked = max(under, key=lambda patch: patch.blob.confidence, default=None)
        stirring = [
            patch for patch in patches if patch.is_new and patch.motion > STIRRING and patch.blob.confidence > 0.2
        ]
        liveliest = max(stirring, key=lambda patch: patch.activity, default=None)
        outpaced = bool(tracked and liveliest and liveliest.activity > 3 * tracked.activity)
        self._outpaced = max(0.0, self._outpaced + (elapsed if outpaced else -elapsed / 2))
        if tracked is None or self._outpaced > OUTPACED_FOR or (outpaced and not tracked.is_new):
            tracked, self._outpaced = liveliest, 0.0
        if tracked is None and not self._on_skin and len(patches) == 1:
            tracked = patches[0]
        self._window = tracked.box if tracked else None
        return tracked

    def _note_owners(self, patches: list[_Patch], tracked: _Patch | None) -> None:
        """Mark the target's pixels, and those of resting patches too large to be one of its fingers."""
        self._owners[:] = 0
        if tracked is None:
            return
        resting = [patch for patch in patches if patch.motion < RESTING and patch.blob.size > tracked.blob.size / 2]
        for patch in (*resting, tracked):
            x, y, width, height = patch.box
            self._owners[y : y + height, x : x + width][patch.pixels > 0] = TARGET if patch is tracked else NEIGHBOUR


class _Region(NamedTuple):
    """The corner of a connected patch's box, and the images that it lies in."""

    left: int
    top: int
    probability: Array
    new: Array
    moving: Array
    owners: Array

    def parts(self, whole: Array, head: Blob | None) -> Iterator[tuple[Array, Tally, bool]]:
        """Each piece of the patch and whether it is new; of one that is not, also the new part."""
        for mask, sums in self._pieces(whole):
            # A patch no larger than a hand is all hand, even where it still overlaps its resting place.
            is_small = head is not None and sums.area < HAND_AREA * head.size**2
            is_new = sums.new >= (0.3 if is_small else 0.7) * sums.area
            yield mask, sums, is_new
            if not (is_new or is_small or sums.new < SMALLEST_AREA):
                for part in _largest_part(mask & self._under(mask, self.new)):
                    yield part, tally(part, *self), True

    def _pieces(self, mask: Array) -> list[tuple[Array, Tally]]:
        """When the target touches a neighbour, such as the other hand, the neighbour keeps the pixels it had."""
        sums = tally(mask, *self)
        if not sums.target or sums.neighbour < SMALLEST_AREA:
            return [(mask, sums)]
        own, theirs = (mask * (self._under(mask, self.owners) == owner) for owner in (TARGET, NEIGHBOUR))
        pieces = [*_largest_part(mask & ~cv2.dilate(theirs, np.ones((3, 3), np.uint8)) | own), theirs]
        return [(piece, tally(piece, *self)) for piece in pieces]

    def _under(self, mask: Array, image: Array) -> Array:
        return image[self.top : self.top + mask.shape[0], self.left : self.left + mask.shape[1]]


@cache
def _compile() -> None:
    """Before the first image, which would otherwise hold up a live graph."""
    image = np.zeros((2, 2, 3), np.uint8)
    mask, _ = ChangeDetector(image).compare(image, 0.0)
    tally(mask, 0, 0, SkinModel().probability(image, mask, None), mask, mask, mask)


def _shrunk(image: Array, factor: int) -> Array:
    """OpenCV halves an image several times as fast as it shrinks one by any other factor."""
    if factor > 2 and factor % 2 == 0:
        return _shrunk(_shrunk(image, 2), factor // 2)
    return cv2.resize(image, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)


def _largest_part(mask: Array) -> list[Array]:
    if cv2.countNonZero(mask) < SMALLEST_AREA:
        return []
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask)
    return [(labels == 1 + np.argmax(stats[1:, cv2.CC_STAT_AREA])).astype(np.uint8) * 255]


def _ramp(value: float, zero: float, one: float) -> float:
    return min(max((value - zero) / (one - zero), 0.0), 1.0)


def _holds(box: Window, point: Sequence[float]) -> bool:
    return box[0] - 2 <= point[0] <= box[0] + box[2] + 2 and box[1] - 2 <= point[1] <= box[1] + box[3] + 2


def _blank_head(probability: Array, face: Blob) -> None:
    """Face, ears and neck."""
    centre, axes = (round(face.x), round(face.y + 0.2 * face.size)), (round(0.62 * face.size), round(1.0 * face.size))
    cv2.ellipse(probability, centre, axes, 0, 0, 360, (0,), -1)


def _scaled(blob: Blob, factor: float) -> Blob:
    return Blob((blob.x + 0.5) * factor - 0.5, (blob.y + 0.5) * factor - 0.5, blob.size * factor, blob.confidence)
