"""Both arms are raised sideways together, and the detector sees one of them badly."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motion_tracking.core.camera import View
from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Transform
from motion_tracking.core.guessed_view import guessed_camera
from motion_tracking.core.measurements import ImuSample, Keypoints, to_ns
from motion_tracking.perception.inertial.agreement import Agreement, Verdict
from motion_tracking.perception.inertial.offset_search import limb_of

VIEW = View(guessed_camera(640, 480), Transform(LINK_FROM_OPTICAL))
NAMES = ("l_shoulder", "l_elbow", "r_shoulder", "r_elbow")


def verdicts(felt, seen):
    """Each maps a side to the share of the whole movement that its IMU makes, or that its bone shows."""
    agreement = Agreement({f"{side}_upper_arm": limb_of(f"{side}_upper_arm", np.array([1.0, 0, 0])) for side in felt})
    for t in np.arange(0, 6, 1 / 15):
        raised, points = 0.6 * (1 - np.cos(2 * t)), []
        for side, share in felt.items():
            orientation = Rotation.from_euler("y", np.pi / 2 - share * raised).as_quat()
            agreement.add(ImuSample(to_ns(t), None, None, orientation, f"{side}_upper_arm"))
        for side, outward in (("l", 1), ("r", -1)):
            points += [[0, 0, 0], [outward * np.sin(seen[side] * raised), np.cos(seen[side] * raised), 0]]
        keypoints = Keypoints(to_ns(t), NAMES, np.zeros((4, 2)), np.ones(4), 0.3 * np.array(points))
        agreement.add(Detections(to_ns(t), VIEW, keypoints))
    return {segment[0]: finding.verdict for segment, finding in agreement.findings.items()}


@pytest.mark.parametrize("sides", ["lr", "rl"])
def test_an_imu_is_not_put_on_the_other_side_whose_own_imu_fits(sides):
    assert verdicts(dict.fromkeys(sides, 1), {"l": 1, "r": 0.1}) == {"l": Verdict.AGREES}


def test_an_imu_that_fits_its_own_side_stays_there_though_the_other_fits_better():
    assert verdicts({"r": 0.35}, {"l": 0.35, "r": 0.55}) == {"r": Verdict.AGREES}


@pytest.mark.parametrize("felt", [{"r": 1}, {"l": 0.1, "r": 1}])
def test_an_imu_that_only_the_other_side_explains_is_on_that(felt):
    assert verdicts(felt, {"l": 1, "r": 0.1})["r"] == Verdict.OTHER_SEGMENT
