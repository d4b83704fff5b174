"""The upper-body tracker: start, one step for each pair of images, and loss."""

from dataclasses import replace

import numpy as np

from motion_tracking.body import upper_body as body
from motion_tracking.body.skeleton import UPPER_JOINTS
from motion_tracking.core.camera import NEAREST_DEPTH, Camera, View
from motion_tracking.core.detections import Measurement, StereoDetections
from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Array, Transform, norm
from motion_tracking.core.measurements import ImuSample, to_seconds
from motion_tracking.core.pose import Pose, Status
from motion_tracking.core.stereo import BodyPart, CueImage, CueImages, SkinBlob, SkinBlobs
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.estimation.particles import Particles
from motion_tracking.estimation.strategies import STRATEGIES
from motion_tracking.papers.catalogue import chosen
from motion_tracking.papers.upper_body.cues.base import Bodies, Cue, Target
from motion_tracking.papers.upper_body.cues.blobs import BlobCue
from motion_tracking.papers.upper_body.cues.images import Appearance, EdgeCue, HistogramCue, SkinCue
from motion_tracking.papers.upper_body.cues.keypoints import KeypointCue
from motion_tracking.papers.upper_body.estimate import ANGLE_NAMES, first_particles, pose_of
from motion_tracking.papers.upper_body.settings import UpperBodySettings
from motion_tracking.papers.upper_body.step import PAPER_STEP, ArmTargets, BodyStep
from motion_tracking.perception.stereo.geometry import is_narrow

FIRST_STEPS = 4
"""How often the first pair is used, for the particles to settle."""
SHORTEST_STEP, LONGEST_STEP = 0.01, 0.5
HIDDEN_AFTER = 0.25
FARTHEST_FACE = 0.6


class UpperBodyTracker:
    joint_names = UPPER_JOINTS
    angle_names = ANGLE_NAMES
    measure_names = ()

    def __init__(self, tracker: TrackerSettings, settings: UpperBodySettings) -> None:
        self.method, self.cues = chosen(tracker, "upper_body")
        self._tracker, self._settings = tracker, settings
        self.reset()

    def prepare(self) -> None:
        """Compiles the kernels with a step on a blank pair: seconds the first time on a machine, then from a cache."""
        UpperBodyTracker(replace(self._tracker, cues=None), UpperBodySettings()).update(_blank_detections())

    def reset(self) -> None:
        self._rng = np.random.default_rng(self._tracker.seed)
        self._particles: Particles | None = None
        self._appearance = Appearance()
        self._waiting, self._stamp_ns, self._seen_ns = Status.STARTING, 0, 0

    def update(self, detections: Measurement, /) -> Pose | None:
        if not isinstance(detections, StereoDetections):
            return None
        stamp_ns = detections.stamp_ns
        elapsed, self._stamp_ns = to_seconds(stamp_ns - self._stamp_ns), stamp_ns
        if self._particles is not None and to_seconds(stamp_ns - self._seen_ns) > self._settings.lost_after:
            self._particles, self._appearance, self._waiting = None, Appearance(), Status.LOST
        points = None if self._particles is None else body.body_points(self._particles.mean()[None])[0]
        blobs, keypoints = _point_cues(detections, points)
        steps = [min(max(elapsed, SHORTEST_STEP), LONGEST_STEP)]
        if self._particles is None:
            self._particles, steps = self._start(detections, blobs, keypoints), [PAPER_STEP] * FIRST_STEPS
            if self._particles is None:
                return Pose(stamp_ns, self._waiting)
        if (blobs and blobs.face) or (keypoints and keypoints.shows_person):
            self._seen_ns = stamp_ns

        step = self._step(detections, self._particles.mean()[body.POSITION], blobs, keypoints)
        for step.elapsed in steps:
            self._particles = STRATEGIES[self.method](self._particles, step)
        for cue in step.cues:
            if isinstance(cue, HistogramCue):
                self._appearance.learn(cue, Bodies(self._particles.mean()[None], detections.views), step.elapsed)
        is_seen = to_seconds(stamp_ns - self._seen_ns) < HIDDEN_AFTER
        return pose_of(self._particles, stamp_ns, Status.TRACKING if is_seen else Status.DEGRADED)

    def absorb(self, _sample: ImuSample, /) -> None:
        """It uses no IMU."""

    def _start(
        self, detections: StereoDetections, blobs: BlobCue | None, keypoints: KeypointCue | None
    ) -> Particles | None:
        left, right = (keypoints.target(f"{side}_shoulder") if keypoints else None for side in "lr")
        # Shoulders in both views are the surer sign of a person.
        if left and right:
            point, position = body.Point.TORSO, (left.position + right.position) / 2
        elif blobs and blobs.face:
            point, position = body.Point.FACE, blobs.face.position
        else:
            return None
        facing = _toward_cameras(detections, position)
        if left and right and not is_narrow(detections.views, position):
            x, y, _ = left.position - right.position
            facing = float(np.arctan2(-x, y))
        return first_particles(point, position, facing, self._tracker.particles, self._rng)

    def _step(
        self, detections: StereoDetections, torso: Array, blobs: BlobCue | None, keypoints: KeypointCue | None
    ) -> BodyStep:
        cues: list[Cue] = self._image_cues(detections, torso)
        anchors: list[tuple[body.Point, Target | None]] = []
        arms = ArmTargets(), ArmTargets()
        if blobs and "blobs" in self.cues:
            cues.append(blobs)
            anchors.append((body.Point.FACE, blobs.face))
            arms[0].hands, arms[1].hands = blobs.hands(1), blobs.hands(2)
        if keypoints:
            cues.append(keypoints)
            for side, targets in zip(body.SIDES, arms, strict=True):
                anchors.append((side.shoulder, keypoints.target(f"{side.prefix}_shoulder")))
                targets.elbow, targets.wrist = (keypoints.target(f"{side.prefix}_{j}") for j in ("elbow", "wrist"))
        placed = [(point, target) for point, target in anchors if target]
        return BodyStep(self._settings, 0.0, detections.views, cues, _toward_cameras(detections, torso), placed, arms)

    def _image_cues(self, detections: StereoDetections, torso: Array) -> list[Cue]:
        if detections.images is None or not (images := detections.images.views):
            return []
        torsos = [_as_seen(view, torso) for view in detections.views]
        cues: list[Cue] = []
        if "edges" in self.cues:
            cues.append(EdgeCue(images, torsos, is_narrow=is_narrow(detections.views, torso)))
        if "skin" in self.cues:
            cues.append(SkinCue(images, torsos))
        if "histograms" in self.cues:
            cues.append(HistogramCue(images, self._appearance))
        return cues


def _point_cues(detections: StereoDetections, points: Array | None) -> tuple[BlobCue | None, KeypointCue | None]:
    """Blobs and keypoints, unless they are those of someone other than the person at ``points``."""
    blobs = BlobCue(detections.blobs, detections.views[0].world_from_camera) if detections.blobs else None
    if (
        blobs
        and blobs.face
        and points is not None
        and norm(blobs.face.position - points[body.Point.FACE]) > FARTHEST_FACE
    ):
        blobs = None
    if detections.keypoints is None or not detections.keypoints.views:
        return blobs, None
    torso = None if points is None else points[body.Point.TORSO]
    return blobs, KeypointCue(detections.keypoints.views, detections.views, torso)


def _as_seen(view: View, torso: Array) -> Array:
    """x/z, y/z and z, which is no nearer than a person can stand."""
    x, y, z = view.camera_from_world.apply(torso).tolist()
    depth = max(z, NEAREST_DEPTH)
    return np.array([x / depth, y / depth, max(z, 0.4)])


def _toward_cameras(detections: StereoDetections, position: Array) -> float:
    x, y, _ = (detections.views[0].centre + detections.views[1].centre) / 2 - position
    return float(np.arctan2(y, x))


def _blank_detections() -> StereoDetections:
    """A face and a hand in small black images."""
    camera, black = Camera(16, 16, np.array([[16.0, 0, 8], [0, 16, 8], [0, 0, 1]])), np.zeros((16, 16), np.uint8)
    view = View(camera, Transform(LINK_FROM_OPTICAL))
    image = CueImage(camera.matrix, np.dstack([black] * 3), black, black)
    blobs = (SkinBlob(part, np.array([0, 0, 2.0]), 1e-4 * np.eye(3), 1.0) for part in (BodyPart.HEAD, BodyPart.OTHER))
    return StereoDetections(0, (view, view), blobs=SkinBlobs(0, tuple(blobs)), images=CueImages(0, (image, image)))
