"""The pose and the label of the activities that were learnt from motion capture."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from motion_tracking.body import stance
from motion_tracking.body.whole_pose import whole_pose
from motion_tracking.core.geometry import rotation_of, turn
from motion_tracking.core.measurements import ImuSample
from motion_tracking.core.pose import Pose, Status
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.papers.activity.belief import Belief, Method
from motion_tracking.papers.activity.model import ActivityModel
from motion_tracking.papers.activity.readings import Reader
from motion_tracking.papers.activity.refinement import Refinement
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.papers.activity.strapping import Strapping
from motion_tracking.perception.inertial.placement import PlacementSettings

FEWEST_SENSORS = 2


class Captured:
    def __init__(self, model: ActivityModel, method: Method, own: ActivitySettings, placement: PlacementSettings):
        scaled = model.lengths * (own.height or model.stature) / model.stature
        self._method, self._lengths = method, np.array(own.lengths) if own.lengths else scaled
        self.strapping = Strapping(placement.segment_from_sensor(), own.standing)
        self._reader, self._refinement = Reader(len(BODY_SEGMENTS)), Refinement()

    def step(self, stamp_ns: int, samples: Mapping[int, ImuSample], elapsed: float) -> tuple[Pose, Belief]:
        """``samples`` go by their rows of ``BODY_SEGMENTS``."""
        sensors, attitudes = sorted(samples), np.full((len(BODY_SEGMENTS), 3, 3), np.nan)
        for row, sample in samples.items():
            attitudes[row] = rotation_of(np.asarray(sample.orientation))
        frames = attitudes @ self.strapping.sensor_from_segment
        if self.strapping.watch(frames, sensors, elapsed):
            frames, self._reader = attitudes @ self.strapping.sensor_from_segment, Reader(len(BODY_SEGMENTS))
            self._refinement.stand(frames, sensors)
        belief = self._method.step(self._reader.read(frames, elapsed), sensors, elapsed)
        found = belief.stance
        if belief.covariance is not None:
            found = self._refinement.refine(found, belief.covariance, frames, sensors, elapsed)
        vectors = found.reshape(-1, 3) @ turn("z", self._refinement.facing).T
        joints = stance.joints_of(vectors, self._lengths)
        pose = whole_pose(stamp_ns, Status.TRACKING, joints, stance.frames_of(vectors))
        return replace(pose, details={**belief.details, "straps_calibrated": self.strapping.is_calibrated}), belief
