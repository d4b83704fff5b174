"""What keypoints and colour say about the arm. Errors are stated in metres at the person, not in pixels."""

from dataclasses import dataclass, field

import numpy as np

from motion_tracking.core.geometry import Array, norm
from motion_tracking.core.measurements import Blob, ColourTarget, Keypoints
from motion_tracking.filters.guided import Observation
from motion_tracking.trackers.arm.estimate import JOINTS
from motion_tracking.trackers.arm.fused import model as columns
from motion_tracking.trackers.arm.fused.model import ArmModel, Limbs, K
from motion_tracking.vision.camera import View

FACE_AHEAD_OF_SHOULDERS = 0.09
HAND_AREA = 0.012
FOREARM_WIDTH = 0.07


@dataclass
class ImageCues:
    """Collects the observations of one image."""

    model: ArmModel
    states: Array
    limbs: Limbs
    view: View
    period: float
    """Seconds since the last image."""
    speeds: Array
    """Of shoulder, elbow and wrist: a moving joint is blurred, and its image is never stamped exactly."""
    observations: list[Observation] = field(default_factory=list)
    of_the_hand: list[int] = field(default_factory=list)
    """Which observations bear on the wrist."""

    def add_keypoints(self, keypoints: Keypoints) -> None:
        rows, settings, limbs = keypoints.usable(), self.model.settings, self.limbs
        # A detector repeats its mistakes from image to image, so more images a second say little more.
        repeats = np.sqrt(max(1.0, 0.1 / self.period))
        names = settings.named(JOINTS)
        mark = self.states[:, columns.MARK, None] * [0, 0, 1]
        points = (limbs.shoulder + mark, limbs.elbow, limbs.wrist)
        for name, point, error, speed in zip(names, points, (K("ks",0.02), K("ke",0.025), K("kw",0.02)), self.speeds, strict=True):
            if name in rows:
                if name == names[-1]:
                    self.of_the_hand.append(len(self.observations))
                sigma = np.hypot(error * repeats, K("blur",0.02) * speed) / keypoints.confidences[rows[name]] ** 2
                self._add_point(point, keypoints.pixels[rows[name]], sigma)

        other = "r_shoulder" if settings.side == "left" else "l_shoulder"
        across = self.model.to_world(self.states, np.array([0.0, -1.0, 0.0])) * self.states[:, columns.WIDTH, None]
        anchor = self.states[:, columns.ANCHOR] + mark
        if other in rows:
            self._add_point(anchor + across, keypoints.pixels[rows[other]], K("ko",0.025) * repeats)
        if "l_hip" in rows and "r_hip" in rows:
            hips = anchor + across / 2 - self.states[:, columns.TRUNK, None] * [0, 0, 1]
            self._add_point(hips, keypoints.pixels[[rows["l_hip"], rows["r_hip"]]].mean(axis=0), np.array([0.3,0.04]) * repeats)

        if keypoints.positions is not None and np.isfinite(keypoints.positions).all():
            bones = (
                (names[0], names[1], limbs.elbow - limbs.shoulder, K("z1",0.07)),
                (names[1], names[2], limbs.wrist - limbs.elbow, K("z2",0.08)),
                (names[0], other, across, K("z3",0.12)),
            )
            axis = self.view.world_from_camera.rotation[:, 2:]
            for near, far, bone, error in bones:
                if near in rows and far in rows:
                    depth = keypoints.positions[rows[far], 2:] - keypoints.positions[rows[near], 2:]
                    self.observations.append(Observation(K("shr",1)*bone @ axis, depth, error * repeats))

    def add_colour(self, colour: ColourTarget) -> None:
        if colour.face:
            self._add_face(colour.face)
        blobs = ((colour.tracked,) if colour.tracked else ()) + colour.candidates
        if not blobs:
            return
        target, error = self.limbs.wrist, K("cb",0.008)
        if colour.kind == "skin":
            target, error = target + self.states[:, columns.HAND, None] * self.limbs.forearm_direction, K("cs",0.012)
        depth = float(self.view.depth(target.mean(axis=0)))
        measured = self.view.camera.normalise(np.array([(blob.x, blob.y) for blob in blobs]))
        if colour.kind == "skin" and K("bare",1):
            # Skin beyond a hand's worth is bare forearm, which draws the blob's centre toward the elbow.
            sizes = np.array([blob.size for blob in blobs]) * depth / self.view.camera.focal_length
            bare = np.clip((np.pi / 4 * sizes**2 - HAND_AREA) / FOREARM_WIDTH, 0, 0.3)
            ends = self.view.normalised(np.array([self.limbs.wrist.mean(axis=0), self.limbs.elbow.mean(axis=0)]))
            measured += (bare / 2 / self.states[:, columns.FOREARM].mean())[:, None] * (ends[0] - ends[1])
        # No detector is exact to a pixel or two, which matters for a person far away.
        sigma = norm(np.array([error / depth, K("cblur",0.02) * self.speeds[2] / depth, K("cpx",2) / self.view.camera.focal_length]))
        priors = np.array([blob.confidence * (1 if blob is colour.tracked else K("cand",0.3)) for blob in blobs]) + 1e-6
        self.of_the_hand.append(len(self.observations))
        self.observations.append(Observation(self.view.normalised(target), measured, sigma, priors, K("miss",0.002)))

    def _add_face(self, face: Blob) -> None:
        states = self.states
        ahead = np.full(len(states), FACE_AHEAD_OF_SHOULDERS)
        offset = np.column_stack([ahead, -states[:, columns.WIDTH] / 2, states[:, columns.NECK]])
        centre = states[:, columns.ANCHOR] + self.model.to_world(states, offset)
        self._add_point(centre, np.array([face.x, face.y]), K("face",0.04))
        width = np.log(np.maximum(states[:, columns.FACE], 0.05) / self.view.depth(centre))[:, None]
        self.observations.append(Observation(width, np.log([face.size / self.view.camera.focal_length]), 0.15))

    def _add_point(self, points: Array, pixel: Array, error: Array | float) -> None:
        sigma = error / float(self.view.depth(points.mean(axis=0)))
        self.observations.append(Observation(self.view.normalised(points), self.view.camera.normalise(pixel), sigma))
