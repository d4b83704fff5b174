import numpy as np
import pytest

from motion_tracking.core.camera import Camera, View
from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Transform
from motion_tracking.papers.arm.geometric import Geometric, ray_meets_sphere
from motion_tracking.papers.arm.setup import Setup, Target
from motion_tracking.perception.inertial.integration import ImuStep

X, Y, Z = np.eye(3)
ELBOW = 2 * X
VIEW = View(Camera(640, 480, np.array([[500.0, 0, 320], [0, 500, 240], [0, 0, 1]])), Transform(LINK_FROM_OPTICAL))
STILL = ImuStep(np.eye(3), np.eye(3), np.zeros(3), np.zeros(3))


def wrist_found(seen, previous, limb_axis, flexion_axis):
    shoulder, rng = ELBOW - 0.3 * limb_axis, np.random.default_rng(0)
    setup = Setup(shoulder, 0.3, 0.25, np.eye(3), limb_axis, flexion_axis, previous, np.zeros(3), 0.0, 100, rng)
    estimate = Geometric(setup).step(0.03, STILL, VIEW, Target(VIEW.project(seen), 0.0))
    assert estimate.joints[1] == pytest.approx(ELBOW)
    return estimate.joints[2]


@pytest.mark.parametrize(
    ("offset", "distances"),
    [(0.3, [1.6, 2.4]), (0.5, [2.0]), (0.54, [2.0]), (0.56, [])],
    ids=["two", "tangent", "near", "none"],
)
def test_a_ray_meets_a_sphere(offset, distances):
    points = ray_meets_sphere(Z, 3 * X, 2 * X + offset * Y + Z, 0.5)
    assert np.reshape(points, (-1, 3)) == pytest.approx(np.outer(distances, X) + Z)


def test_nothing_is_met_behind_the_camera():
    assert ray_meets_sphere(np.zeros(3), X, -2 * X, 0.5) == []


def test_with_no_intersection_the_wrist_stays():
    assert wrist_found(ELBOW + 0.5 * Y, ELBOW - 0.25 * X, -Z, -X) == pytest.approx(ELBOW - 0.25 * X)


def test_the_elbow_does_not_bend_backward_even_where_that_is_smoother():
    near, far = ELBOW - 0.25 * X, ELBOW + 0.25 * X
    assert wrist_found(near, far, -Z, -X) == pytest.approx(near)


@pytest.mark.parametrize("way", [-1, 1])
def test_smoothness_decides_where_the_elbow_allows_both(way):
    wrist = ELBOW + 0.15 * way * X + 0.2 * Z
    assert wrist_found(wrist, wrist + 0.02, -X, Z) == pytest.approx(wrist)
