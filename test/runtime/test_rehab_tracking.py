"""Clock offset, lean and several IMUs, on small simulated recordings."""

from dataclasses import replace

import numpy as np
import pytest

from motion_tracking.core.detections import Detections
from motion_tracking.core.measurements import ImuSample, Keypoints, to_ns
from motion_tracking.core.transform_tree import Link, TransformTree
from motion_tracking.graphs.rigs import make_arm_rig
from motion_tracking.runtime.clock import Clock
from motion_tracking.runtime.fusion import Fusion
from motion_tracking.runtime.pairing import image_stamp
from motion_tracking.simulation.keypoints import SimulatedDetector
from motion_tracking.tracking.assembly import make_tracker
from motion_tracking.tracking.rigs import rig_of

NAMES = ("l_shoulder", "r_shoulder", "r_elbow", "r_wrist")


def measurements(rig, seconds, delay=0.0):
    """A detector's view of the rig, in the order of the stamps.

    It has a quarter of a real one's errors, which in a few seconds would hide what these tests look for.
    """
    detector, found = SimulatedDetector(names=NAMES, level=0.25), []
    for t in np.arange(0, seconds, 1 / 15):
        joints = {name: point + np.array([0, 0, 0.03 * ("shoulder" in name)]) for name, point in rig.joints(t).items()}
        found.append(detector.detect(joints, rig.view, t, to_ns(10 + t + delay)))
    found += [rig.imu(t, to_ns(10 + t), segment) for t in np.arange(0, seconds, 0.02) for segment in rig.imu_segments]
    return sorted(found, key=lambda item: item.stamp_ns)


def tracked(rig, items, values):
    tree = TransformTree()
    tree.add(Link(0, "base_link", "camera", rig.view.world_from_camera), static=True)
    fusion, poses = Fusion({"tracker.cues": ("keypoints",), "tracker.particles": 400} | values, tree), []
    fusion.feed.viewpoints.set_camera(0, rig.view.camera)
    for item in items:
        if isinstance(item, ImuSample):
            fusion.feed.add_imu(item)
        else:
            fusion.feed.add_detection(item, "camera")
        poses += fusion.advance()
    return [pose for pose in poses if pose.joints]


def clock_after(motion, delay):
    rig, clock = make_arm_rig({"sim.motion": motion}), Clock(rig_of({}))
    items = [
        replace(item, segment="forearm") if isinstance(item, ImuSample) else Detections(item.stamp_ns, rig.view, item)
        for item in measurements(rig, 11, delay)
    ]
    stamps = [out.stamp_ns for item in items for out in clock.retimed(item) if hasattr(out, "stamp_ns")]
    assert stamps == sorted(stamps)
    return clock


@pytest.mark.parametrize("delay", [-0.3, 0.1, 0.9])
def test_an_offset_is_found_from_the_motion(delay):
    clock = clock_after("reach", delay)
    assert clock.offset_ns / 1e9 == pytest.approx(delay, abs=0.02)
    assert "corrected" in clock.describe()


@pytest.mark.parametrize(
    ("motion", "delay", "said"),
    [("still", 0.4, "does not tell"), ("reach", 0, "left alone"), ("circle", 0, "left alone")],
)
def test_the_clock_is_left_alone_when_it_is_right_or_cannot_be_told(motion, delay, said):
    clock = clock_after(motion, delay)
    assert clock.offset_ns == 0
    assert said in clock.describe()


def wrist_error(rig, poses):
    return np.mean(
        [np.linalg.norm(pose.joints["r_wrist"] - rig.joints(pose.stamp_ns / 1e9 - 10)["r_wrist"]) for pose in poses]
    )


def test_late_images_give_poses_on_the_imus_clock():
    rig = make_arm_rig({"sim.motion": "reach"})
    items = measurements(rig, 8, 0.7)
    poses = tracked(rig, items, rig.clinic_notes())[-30:]
    assert wrist_error(rig, poses) < 0.05
    assert (
        len({image_stamp(pose) for pose in poses} & {item.stamp_ns for item in items if isinstance(item, Keypoints)})
        >= 10
    )


def test_a_heading_from_another_day_is_overruled():
    rig = make_arm_rig({"sim.motion": "reach"})
    notes = rig.clinic_notes()
    poses = tracked(rig, measurements(rig, 5), notes | {"arm.imu_heading": (notes["arm.imu_heading"] + 2.5) % 6.28})
    assert wrist_error(rig, poses[-30:]) < 0.06


@pytest.mark.parametrize("imus", [("forearm",), ("forearm", "upper_arm", "trunk")])
def test_a_lean_of_twelve_degrees_is_measured_and_mostly_kept_out_of_the_angles(imus):
    rig = make_arm_rig({"sim.motion": "still", "sim.lean": (0, 0.1), "sim.imus": imus})
    poses = tracked(rig, measurements(rig, 7), {})
    upright, leaning = poses[len(poses) // 2], poses[-1]
    assert (upright.measures["trunk_displacement"], leaning.measures["trunk_displacement"]) == pytest.approx(
        (0, 0.1), abs=0.025
    )
    assert leaning.measures["trunk_lean_left"] > 0.1
    assert (upright.feedback.is_leaning, leaning.feedback.is_leaning) == (False, True)
    # With one IMU, the elbow of an arm that is held still wanders by 10 degrees in depth, even with ideal keypoints.
    for name, degrees in (("r_p_shoulder", 9), ("r_elbow", 15)):
        tolerance = np.radians(7 if len(imus) > 1 else degrees)
        assert leaning.angles[name] == pytest.approx(upright.angles[name], abs=tolerance)


def test_each_imu_gets_its_own_heading_and_one_may_fall_silent():
    rig = make_arm_rig({"sim.motion": "reach", "sim.imus": ("forearm", "upper_arm", "trunk")})
    items = [
        item for item in measurements(rig, 7) if getattr(item, "segment", "") != "upper_arm" or item.stamp_ns < 16e9
    ]
    poses, notes = tracked(rig, items, {}), rig.clinic_notes()
    details = next(pose.details for pose in poses if pose.stamp_ns > 15.8e9)
    for segment in rig.imu_segments:
        assert abs(np.exp(1j * details[f"{segment}_imu_heading"]) - np.exp(1j * notes[f"{segment}_imu.heading"])) < 0.3
    assert "upper_arm_imu_heading" not in poses[-1].details
    assert np.linalg.norm(poses[-1].joints["r_wrist"] - poses[-1].joints["r_shoulder"]) > 0.2


def test_the_palms_turn_is_reported():
    rig = make_arm_rig({"sim.motion": "calibration"})
    poses = tracked(rig, measurements(rig, 5.3), rig.clinic_notes())
    down, up = (next(pose for pose in poses if pose.stamp_ns >= to_ns(t)).measures["r_pronation"] for t in (14, 15.15))
    assert (down, up) == pytest.approx((1.1, -0.7), abs=0.25)


def test_a_trunk_imu_that_is_worn_as_usual_draws_no_warning():
    rig = make_arm_rig({"sim.motion": "still", "sim.imus": ("forearm", "trunk")})
    tracker = make_tracker({"tracker.name": "arm", "tracker.cues": ("keypoints",)})
    for item in measurements(rig, 0.5):
        tracker.update(item if isinstance(item, ImuSample) else Detections(item.stamp_ns, rig.view, item))
    assert "torso" in tracker.filter.imus.oriented_segments
    assert list(tracker.warnings()) == []
