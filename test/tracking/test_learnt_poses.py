"""Learnt poses as the body tracker's prior. The model is the simulator's own, and has not seen this person."""

import numpy as np
import pytest

from motion_tracking.core.detections import Detections
from motion_tracking.core.measurements import to_ns
from motion_tracking.graphs.rigs import make_rig
from motion_tracking.learning.built_in import with_model
from motion_tracking.simulation.keypoints import SimulatedDetector
from motion_tracking.tracking.assembly import make_tracker

SENSORS = "l_forearm", "r_forearm", "l_shank", "r_shank"
LAST_SEEN = 1.0


def test_learnt_poses_place_the_thighs_of_a_person_out_of_sight_and_change_nothing_before():
    rig, detector = make_rig({"tracker.name": "body", "sim.motion": "squat", "sim.empty_room": 0}), SimulatedDetector()
    measurements = []
    for t in np.arange(0.7, 2.2, 1 / 25):
        measurements += [rig.imu(t, to_ns(t), segment) for segment in SENSORS]
        if t < LAST_SEEN:
            measurements.append(Detections(to_ns(t), rig.view, detector.detect(rig.joints(t), rig.view, t)))

    def knees(model):
        """From the hips, by the time."""
        tracker = make_tracker({"tracker.name": "body", "tracker.particles": 100, "activity.model": model})
        poses = [pose for pose in map(tracker.update, measurements) if pose and pose.joints]
        return {pose.stamp_ns / 1e9: pose.joints["l_knee"] - pose.joints["body"] for pose in poses}

    plain, learnt = knees(None), knees(with_model({"tracker.name": "activity"})["activity.model"])
    seen, end = max(t for t in plain if t < LAST_SEEN), max(plain)
    assert learnt[seen] == pytest.approx(plain[seen])
    truth = rig.joints(end)["l_knee"] - rig.joints(end)["body"]
    assert np.linalg.norm(learnt[end] - truth) < 0.7 * np.linalg.norm(plain[end] - truth)
