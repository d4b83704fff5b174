"""One camera's cues, and how far each is trusted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from motion_tracking.body.model import BodyModel
from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import Array
from motion_tracking.estimation.layout import Layout
from motion_tracking.measurements import blobs, depth, facing
from motion_tracking.measurements.base import Bodies, Observation
from motion_tracking.measurements.colour import ColourModel
from motion_tracking.measurements.cover import Cover
from motion_tracking.measurements.keypoints import KeypointModel
from motion_tracking.measurements.lens import Lens
from motion_tracking.measurements.silhouette import SilhouetteModel
from motion_tracking.perception.outline import outline_of
from motion_tracking.tracking.setup import Setup
from motion_tracking.tracking.sides import Sides, faces_otherwise

AGREEMENT_TIME_CONSTANT = 0.3
MAIN_CUE, FURTHER_CUE = (0.5, 0.8), (0.85, 0.95)
"""The shares of a cue's measurements that must agree with the estimate for it to have any weight, and all."""
WIDE_PARALLAX = 0.15
"""Radians from which two cameras know a bone's depth better than their detectors guess it."""
DELAY_TIME_CONSTANT = 300.0
LONGEST_PERIOD = 0.2


@dataclass
class Record:
    """How well a cue has agreed with the estimate lately."""

    agreement: float
    bounds: tuple[float, float]

    @property
    def trust(self) -> float:
        return float(np.interp(self.agreement, self.bounds, (0, 1)))


class CameraCues:
    def __init__(self, layout: Layout, model: BodyModel, setup: Setup, *, is_the_clock: bool) -> None:
        noise, self._setup = setup.noise, setup
        self.delay = layout.add(0.0, 0.0 if is_the_clock else noise.camera_delay, DELAY_TIME_CONSTANT)
        self.keypoints = KeypointModel(layout, model, noise) if "keypoints" in setup.cues else None
        self._colour = ColourModel(layout, setup.side, noise) if "colour" in setup.cues else None
        self._silhouette = SilhouetteModel(layout, noise) if "silhouette" in setup.cues else None
        self.cover, self.records = Cover(), dict[str, Record]()
        self.time = self.shown_at = self.supported_at = -math.inf
        """Of its last image, of the last that showed a person, and of the last that agreed with the estimate."""
        self.depth_at, self.centre = -math.inf, np.zeros(3)
        self._period, self._sides = LONGEST_PERIOD, Sides()
        self._observations: dict[str, Observation] = {}

    def observe(
        self,
        detections: Detections,
        lens: Lens,
        time: float,
        limb: Array | None,
        calm: Mapping[str, float],
        parallax: float | None,
    ) -> list[Observation]:
        """``limb`` and ``calm`` are the IMUs'. ``parallax`` is the widest angle to another camera that watches."""
        has_company, self.centre = parallax is not None, detections.view.centre
        self._period, self.time = min(max(time - self.time, 1e-3), LONGEST_PERIOD), time
        found = dict[str, Observation | None]()
        if self.keypoints and detections.keypoints:
            hidden = [f"{self._setup.side}_{joint}" for joint in ("elbow", "wrist")] * self.cover.is_on
            is_turned = not (has_company or self._setup.seat) and faces_otherwise(detections, lens)
            may_swap = has_company or (bool(self.records) and self._sides.may_overrule(is_turned=is_turned))
            found["keypoints"] = self.keypoints.observe(
                detections.keypoints,
                lens,
                time,
                hidden,
                calm,
                may_swap=may_swap,
                with_depth=(parallax or 0.0) < WIDE_PARALLAX and not detections.depth,
            )
            self._sides.note(self._period, is_swapped=self.keypoints.is_swapped, is_turned=is_turned)
            if found["keypoints"] and detections.depth and "depth" in self._setup.cues:
                rays, noise = self.keypoints.rays, self._setup.noise
                found["depth"] = depth.observe(detections.depth, rays, lens, self._period, noise)
        if self._colour and (colour := detections.colour) and not self.cover.is_returning:
            found["colour"] = self._colour.observe_hand(colour, lens, limb, self._period, is_covered=self.cover.is_on)
            found["face"] = self._colour.observe_face(colour.face, lens) if colour.face else None
        if detections.blobs and "blobs" in self._setup.cues:
            found["blobs"] = blobs.observe(detections.blobs, lens, self._setup.noise)
        if self._silhouette and detections.silhouette:
            outline = outline_of(detections.silhouette, detections.view.camera)
            if outline and len(outline.contour):
                found["silhouette"] = self._silhouette.observe(outline, lens, self._period)
        self._observations = {cue: observation for cue, observation in found.items() if observation}
        self.shown_at = time if self._observations.keys() - {"colour", "blobs"} else self.shown_at
        self.depth_at = time if "depth" in self._observations else self.depth_at
        priors = [facing.observe(lens, self._period)] * (
            bool(self._observations) and not (self.keypoints or self._setup.seat)
        )
        return self._weighted(self._observations, has_company=has_company) + priors

    def sees_hand_again(self, detections: Detections) -> bool:
        keypoints, wrist = detections.keypoints, f"{self._setup.side}_wrist"
        if not (self.keypoints and keypoints and wrist in keypoints.names):
            return False
        return self.cover.ends(float(keypoints.confidences[keypoints.names.index(wrist)]))

    def judge(self, estimate: Bodies, *, is_felt: bool) -> frozenset[str]:
        """Notes how each cue of the last image agrees with the estimate, and returns the joints that were seen.

        ``is_felt`` says that an accelerometer could carry the hand on, were it covered.
        """
        joints, gain = frozenset[str](), -math.expm1(-self._period / AGREEMENT_TIME_CONSTANT)
        agreements = {cue: observation.agreement(estimate) for cue, observation in self._observations.items()}
        for cue, agreement in agreements.items():
            if record := self.records.get(cue):
                record.agreement += gain * (agreement - record.agreement)
            if cue != "depth" and agreement > MAIN_CUE[0] and (record is None or record.trust):
                joints, self.supported_at = joints | self._observations[cue].joints, self.time
        if self._colour:
            self.cover.note(is_felt and bool(agreements.get("colour")), self._period)
        return joints

    @property
    def is_contradicted(self) -> bool:
        """Whether its last image showed a person, and not the one that is estimated."""
        records = [r for cue, r in self.records.items() if cue in self._observations and r.bounds == MAIN_CUE]
        return self._sides.has_turned_round or (bool(records) and not any(record.trust for record in records))

    def _weighted(self, observations: Mapping[str, Observation], *, has_company: bool) -> list[Observation]:
        """A cue of the whole person fades as it disagrees, unless it is all that there is."""
        whole = [cue for cue in ("keypoints", "silhouette") if cue in observations]
        for cue in whole:
            # Beside keypoints, a silhouette has to earn its weight.
            is_main = cue == "keypoints" or not self.keypoints
            self.records.setdefault(cue, Record(1.0, MAIN_CUE) if is_main else Record(FURTHER_CUE[0], FURTHER_CUE))
        trusts = {cue: self.records[cue].trust for cue in whole}
        if whole and not has_company and self.records[whole[0]].bounds == MAIN_CUE:
            trusts[whole[0]] = 1.0
        trusts["depth"] = trusts.get("keypoints", 1.0)
        return [item.weighted(trust) for cue, item in observations.items() if (trust := trusts.get(cue, 1.0))]
