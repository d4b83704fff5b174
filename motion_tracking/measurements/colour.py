"""Patches of skin or of a wrist band, one of which may be the hand, and the face that the colour tracker finds."""

import math
from itertools import compress

import numpy as np

from motion_tracking.body import dimensions
from motion_tracking.core.geometry import Array, norm
from motion_tracking.core.measurements import Blob, ColourTarget
from motion_tracking.estimation.jet import Jet, joined
from motion_tracking.estimation.layout import Layout
from motion_tracking.estimation.residuals import Cauchy, Clutter, GemanMcClure, Residual
from motion_tracking.measurements.base import Bodies, Observation
from motion_tracking.measurements.bystanders import Bystanders
from motion_tracking.measurements.lens import Lens
from motion_tracking.measurements.settings import NoiseSettings

PIXEL_ERROR = 1.5
HAND_AREA, FOREARM_WIDTH = 0.014, 0.07
SMALLEST_HAND = 0.08
"""Diameter of a fist. A smaller patch is some part of the hand, and could be any."""
UNTRACKED_ODDS, BYSTANDER = 0.3, 0.02
ANOTHER_THING, WHILE_COVERED = GemanMcClure(5.0), Clutter(4.0)
"""With no patch of its own to hold it, even a weak pull would take a hidden hand to another."""
FACE_WIDTH, FACE_WIDTH_DEVIATION = 0.19, 0.015
"""Of the face detector's box."""
FACE_ERROR, FACE_SIZE_ERROR, OUTLIER = 0.04, 0.15, Cauchy(3.0)


class ColourModel:
    def __init__(self, layout: Layout, side: str, noise: NoiseSettings) -> None:
        self._side, self._noise, self._bystanders = side, noise, Bystanders()
        self._face_width = layout.add([[FACE_WIDTH]], FACE_WIDTH_DEVIATION, 120.0)

    def observe_hand(
        self, colour: ColourTarget, lens: Lens, limb: Array | None, period: float, *, is_covered: bool
    ) -> Observation | None:
        """``limb`` is the direction of an IMU on this arm, in any frame."""
        blobs = ((colour.tracked,) if colour.tracked else ()) + colour.candidates
        discounts = self._bystanders.discounts(blobs, limb, period)
        if is_covered:
            # The other hand would take the place of a hidden one, and the colour tracker may follow it by now.
            blobs, discounts = tuple(compress(blobs, discounts > BYSTANDER)), discounts[discounts > BYSTANDER]
        if not blobs:
            return None
        # The patch that the colour tracker follows has moved, so it gets the benefit of the doubt.
        priors = [
            (max(discount, BYSTANDER) if blob is colour.tracked else UNTRACKED_ODDS * discount) * blob.confidence + 1e-9
            for blob, discount in zip(blobs, discounts.tolist(), strict=True)
        ]
        camera, is_skin = lens.view.camera, colour.kind == "skin"
        names = [f"{self._side}_{'hand' if is_skin else 'wrist'}"]
        depth = float(lens.depths(names)[0])
        measured, pixel = camera.normalise(np.array([(blob.x, blob.y) for blob in blobs])), depth / camera.focal_length
        error = math.hypot(self._noise.blob, self._noise.blur * norm(lens.velocities(names))[0], PIXEL_ERROR * pixel)
        deviations = np.full(len(blobs), error)
        if is_skin:
            # Skin beyond a hand's worth is bare forearm, which draws the blob's centre toward the elbow.
            sizes = pixel * np.array([blob.size for blob in blobs])
            bare = np.clip((math.pi / 4 * sizes**2 - HAND_AREA) / FOREARM_WIDTH, 0, 0.3)
            wrist, elbow = lens.expected([f"{self._side}_wrist", f"{self._side}_elbow"])
            measured += np.outer(bare, (wrist - elbow) / 2 / dimensions.FOREARM)
            deviations = np.hypot(error, 0.3 * bare + np.maximum(SMALLEST_HAND - sizes, 0))
        # A patch's odds and breadth count as a third component of its error.
        handicaps = np.sqrt(np.maximum(4 * np.log(deviations / error) - 2 * np.log(priors), 0))
        loss = WHILE_COVERED if is_covered else ANOTHER_THING

        def residuals(bodies: Bodies) -> list[Residual]:
            seen = lens.projected(lens.points(bodies, names))
            costs = (((seen.value - measured) * (depth / deviations[:, None])) ** 2).sum(axis=2) + handicaps**2
            nearest = costs.argmin(axis=1)[:, None]
            errors = (seen - measured[nearest]) * (depth / deviations[nearest, None])
            return [Residual(joined([errors, Jet(handicaps[nearest, None])], axis=2), loss)]

        return Observation(residuals, frozenset([f"{self._side}_wrist"]))

    def observe_face(self, face: Blob, lens: Lens) -> Observation:
        camera, depth = lens.view.camera, lens.depths(["face"])[0]
        centre, size = camera.normalise(np.array([face.x, face.y])), face.size / camera.focal_length
        axis = lens.view.world_from_camera.rotation[:, 2]

        def residuals(bodies: Bodies) -> list[Residual]:
            point = bodies.points(["face"])
            width = bodies[self._face_width] - (point - lens.view.centre).dot(axis) * size
            return [
                Residual((lens.projected(point) - centre) * (depth / FACE_ERROR), OUTLIER),
                Residual(width / (FACE_WIDTH * FACE_SIZE_ERROR), OUTLIER),
            ]

        return Observation(residuals, frozenset(["head", "torso", "l_shoulder", "r_shoulder"]))
