"""People's joints, followed from image to image."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array, norm
from motion_tracking.core.measurements import Frame, Keypoints, to_seconds
from motion_tracking.perception.appearance import appearance_of
from motion_tracking.perception.blazepose import Face, LandmarkModel, Landmarks, PersonDetector
from motion_tracking.perception.crop import Crop
from motion_tracking.perception.ensemble import Ensemble
from motion_tracking.perception.flow import Flow
from motion_tracking.perception.networks import find_model
from motion_tracking.perception.search import Search
from motion_tracking.perception.settings import KeypointSettings
from motion_tracking.perception.sides import SteadySides

_LEFT_LANDMARKS = {"ear": 7, "shoulder": 11, "elbow": 13, "wrist": 15, "hip": 23, "knee": 25, "ankle": 27}
_LEFT_LANDMARKS |= {"heel": 29, "toe": 31}
LANDMARKS = {"nose": 0} | {
    f"{side}_{name}": index + offset for name, index in _LEFT_LANDMARKS.items() for offset, side in enumerate("lr")
}
_ROWS = list(LANDMARKS.values())
_HEAD_AND_SHOULDERS = [LANDMARKS[name] for name in ("nose", "l_shoulder", "r_shoulder")]
SAME_PERSON = 0.04
"""Share of the crop within which two heads and pairs of shoulders are one person's."""
CLEAR, STILL_CLEAR, LONGEST_BLUR = 0.55, 0.48, 0.35
"""The clarity that a new person needs, and which a followed one may lack for only so many seconds."""
SMALLEST_CROP = 16
GRACE = 1.5
"""Flow carries the image that ends the longest gap too, unless it comes more than this many gaps after the look."""
SPARE_CANDIDATES = 2
"""Faces that are tried beyond those wanted, as a picture of one may have no body."""
# The crop's one-euro filter (Casiez et al., 2012): Hz at rest, Hz for each crop's width a second, Hz for that speed.
RESTING_CUTOFF, CUTOFF_PER_SPEED, SPEED_CUTOFF = 0.01, 10.0, 1.0


class KeypointDetector:
    """Each image's landmarks give the next one's crop, so the person detector only looks for who is missing.

    It follows the ``wanted`` people, and ``spare`` ones as far as it comes across them. The networks' work that an
    image's result can do without is put off until :meth:`catch_up`, or else until the next image.
    """

    def __init__(self, settings: KeypointSettings, wanted: int = 1, spare: int = 0) -> None:
        self._detector = PersonDetector(settings.models)
        self._model = _landmark_model(settings)
        self._min_confidence, self._wanted, self._most = settings.min_confidence, wanted, wanted + spare
        self._followed: list[_Followed] = []
        self._search, self._longest_gap = Search(), 0.0 if settings.ensemble else settings.longest_gap
        self._image_shape: tuple[int, ...] = ()
        self._put_off: tuple[Frame, dict[_Followed, Landmarks], list[Crop]] | None = None

    def detect(self, frame: Frame) -> Keypoints:
        """Of whoever has been followed longest, with the others."""
        found = [keypoints_of(seen, frame.stamp_ns) for seen in self.people(frame)]
        found = [replace(person, appearance=appearance_of(frame.image, person)) for person in found]
        return replace(found[0], others=tuple(found[1:])) if found else Keypoints.of_nobody(frame.stamp_ns)

    def people(self, frame: Frame) -> list[Landmarks]:
        """First those of the last image, in their order, then new ones."""
        self.catch_up()
        if frame.image.shape != self._image_shape:
            self._image_shape, self._followed, self._search = frame.image.shape, [], Search()
        found: dict[_Followed, Landmarks] = {}
        for person in self._followed:
            if (seen := person.carried(frame, self._longest_gap)) or (
                (seen := self._look(frame, person.crop, list(found.values()))) and person.is_real(seen, frame.stamp_ns)
            ):
                found[person] = seen
        if len(found) < len(self._followed):
            self._search.note_loss(frame)
        is_wanted = len(found) < self._wanted or self._search.is_after_loss(frame)
        regions = self._search.regions(frame, is_wanted=is_wanted) if len(found) < self._most else []
        while regions and is_wanted:
            self._find(frame, regions.pop(0), found)
        self._followed = list(found)
        if regions or any(person.is_due for person in found):
            # The caller may use its image again.
            self._put_off = replace(frame, image=frame.image.copy()), found, regions
        return [
            seen if person.is_carried else person.take(seen, frame, self._longest_gap) for person, seen in found.items()
        ]

    def catch_up(self) -> None:
        """Looks at the last image again, to give the flow a new start and to search for spare people."""
        if self._put_off is None:
            return
        (frame, found, regions), self._put_off = self._put_off, None
        for index, person in enumerate(self._followed):
            seen = self._look(frame, person.crop, list(found.values())[:index]) if person.is_due else None
            if seen and person.is_real(seen, frame.stamp_ns):
                person.take(seen, frame, self._longest_gap)
        for region in regions:
            self._find(frame, region, found)
        for person in list(found)[len(self._followed) :]:
            person.take(found[person], frame, self._longest_gap)
        self._followed = list(found)

    def close(self) -> None:
        self._followed, self._put_off = [], None

    def _find(self, frame: Frame, region: Crop, found: dict[_Followed, Landmarks]) -> None:
        if (missing := self._most - len(found)) <= 0:
            return
        faces = self._detector.detect(frame.image, self._min_confidence, region)
        rough = [face.body for face in faces if not any(_has_face(seen, face) for seen in found.values())]
        for crop in rough[: missing + SPARE_CANDIDATES]:
            if len(found) < self._most and (seen := self._first_look(frame, crop, list(found.values()))):
                found[_Followed(seen.crop, frame.stamp_ns)] = seen

    def _first_look(self, frame: Frame, rough: Crop, others: Sequence[Landmarks]) -> Landmarks | None:
        """The detector's crop is rough, so the landmarks in it only place a better one."""
        first = self._look(frame, rough, others)
        seen = first and (self._look(frame, Crop.around(*first.alignment), others) or first)
        return seen if seen and seen.clarity >= CLEAR else None

    def _look(self, frame: Frame, crop: Crop, others: Sequence[Landmarks]) -> Landmarks | None:
        if not crop.size >= SMALLEST_CROP:
            return None
        seen = self._model.look(frame.image, crop)
        gaps = (norm((seen.pixels - other.pixels)[_HEAD_AND_SHOULDERS]).mean() for other in others)
        is_new = all(gap > SAME_PERSON * crop.size for gap in gaps)
        return seen if is_new and seen.presence >= self._min_confidence else None


def _landmark_model(settings: KeypointSettings) -> LandmarkModel | Ensemble:
    if not settings.ensemble:
        return LandmarkModel(settings.model, settings.models)
    partner = "full" if settings.model == "heavy" else "heavy"
    try:
        find_model(partner, settings.models)
    except InputError as error:
        logging.getLogger(__name__).warning("the keypoints are less exact with one model than with two: %s", error)
        return Ensemble([settings.model], settings.models)
    return Ensemble([settings.model, partner], settings.models)


def _has_face(seen: Landmarks, face: Face) -> bool:
    return bool(norm(seen.pixels[LANDMARKS["nose"]] - face.centre) < face.size / 2)


def keypoints_of(seen: Landmarks, stamp_ns: int) -> Keypoints:
    pixels, confidences = seen.pixels[_ROWS], seen.visibilities[_ROWS]
    return Keypoints(stamp_ns, tuple(LANDMARKS), pixels, confidences, seen.positions[_ROWS], seen.spreads[_ROWS])


class _Followed:
    """One person's crop. If it shook the landmarks would shake, so it holds still until the person really moves."""

    def __init__(self, crop: Crop, stamp_ns: int) -> None:
        self.crop, self._sides, self._clear_ns = crop, SteadySides(), stamp_ns
        self.is_carried = self.is_due = False
        """Whether flow gave the last image's landmarks, and whether it can go no further."""
        self._flow: Flow | None = None
        self._stamp_ns: int | None = None
        self._seen = self._steady = self._speeds = np.zeros((2, 2))

    def is_real(self, seen: Landmarks, stamp_ns: int) -> bool:
        """When a person has gone, the crop can stay on what was behind them."""
        self._clear_ns = stamp_ns if seen.clarity >= STILL_CLEAR else self._clear_ns
        return abs(to_seconds(stamp_ns - self._clear_ns)) <= LONGEST_BLUR

    def carried(self, frame: Frame, longest_gap: float) -> Landmarks | None:
        """None if the model has to look."""
        age = 0.0 if self._stamp_ns is None else to_seconds(frame.stamp_ns - self._stamp_ns)
        # At a low rate there is time to look first.
        is_recent = 0 < age < longest_gap * (GRACE if self.is_carried and not self.is_due else 1)
        seen = self._flow.carried(frame.image) if self._flow and is_recent else None
        self.is_carried = seen is not None
        self.is_due = self.is_carried and age >= longest_gap
        return seen

    def take(self, seen: Landmarks, frame: Frame, longest_gap: float) -> Landmarks:
        """What the model saw, with steady sides."""
        self.is_carried = self.is_due = False
        self._follow(seen.alignment, frame.stamp_ns)
        seen = self._sides.update(seen, frame.stamp_ns)
        self._flow = Flow(frame.image, seen) if longest_gap and seen.clarity >= CLEAR else None
        return seen

    def _follow(self, alignment: Array, stamp_ns: int) -> None:
        if self._stamp_ns is None or stamp_ns <= self._stamp_ns:
            self._steady = alignment
        else:
            elapsed = to_seconds(stamp_ns - self._stamp_ns)
            speeds = (alignment - self._seen) / (elapsed * self.crop.size)
            self._speeds = self._speeds + _gain(SPEED_CUTOFF, elapsed) * (speeds - self._speeds)
            cutoffs = RESTING_CUTOFF + CUTOFF_PER_SPEED * np.abs(self._speeds)
            self._steady = self._steady + _gain(cutoffs, elapsed) * (alignment - self._steady)
        self._seen, self._stamp_ns, self.crop = alignment, stamp_ns, Crop.around(*self._steady)


def _gain(cutoff: Array | float, elapsed: float) -> Array | float:
    return 1 - 1 / (1 + math.tau * cutoff * elapsed)
