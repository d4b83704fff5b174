"""The one tracker on each kind of rig. Keypoints are the simulator's joints with errors, so that nothing is drawn."""

import io
from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motion_tracking import api
from motion_tracking.body.skeleton import BONES, JOINT_NAMES
from motion_tracking.core.camera import View
from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Transform, norm, turn, unit
from motion_tracking.core.guessed_view import as_estimated
from motion_tracking.core.measurements import Blob, ColourTarget, ImuSample, Keypoints, Silhouette, to_ns
from motion_tracking.core.pose import Status
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.estimation.strategies import STRATEGIES
from motion_tracking.graphs.rigs import make_rig
from motion_tracking.measurements.base import Bodies
from motion_tracking.simulation.keypoints import SimulatedDetector
from motion_tracking.tracking import best
from motion_tracking.tracking.assembly import make_smoother, make_tracker

BODY = {"tracker.name": "body", "tracker.particles": 100}
LIMB_JOINTS = JOINT_NAMES[3:]
OTHER_SIDES = tuple({"l": "r", "r": "l"}[name[0]] + name[1:] for name in LIMB_JOINTS)
DETECTORS = [SimulatedDetector(camera) for camera in range(3)]
NOBODY = (), np.zeros((0, 2)), np.zeros(0)


@pytest.fixture(scope="module")
def rig():
    return make_rig({"tracker.name": "body", "sim.cameras": 3, "sim.motion": "squat", "sim.empty_room": 0})


def keypoints(rig, view, t, camera=0):
    return DETECTORS[camera].detect(rig.joints(t), view, t)


def recorded(rig, cameras=(0,), imus=(), span=(0.7, 2.7), rate=15):
    found = [rig.imu(t, to_ns(t), segment) for t in np.arange(*span, 1 / 60) for segment in imus]
    found += [
        Detections(to_ns(t), rig.views[camera], keypoints(rig, rig.views[camera], t, camera), camera=camera)
        for t in np.arange(*span, 1 / rate)
        for camera in cameras
    ]
    return sorted(found, key=lambda item: item.stamp_ns)


def follow(measurements, tracker=None, **values):
    tracker = tracker or make_tracker(BODY | values)
    return list({pose.stamp_ns: pose for pose in map(tracker.update, measurements) if pose}.values())


def error(rig, poses, *, from_hips=True):
    """Over the last second."""
    misses = np.array(
        [
            [pose.joints[name] - rig.joints(pose.stamp_ns / 1e9)[name] for name in JOINT_NAMES]
            for pose in poses
            if pose.stamp_ns > poses[-1].stamp_ns - 1e9
        ]
    )
    return norm(misses - from_hips * misses[:, :1])[:, 3:].mean()


def images(measurements, change):
    return [change(item) if isinstance(item, Detections) else item for item in measurements]


@pytest.mark.parametrize(
    ("cameras", "imus", "most"), [((0,), (), 0.07), ((0, 1, 2), (), 0.03), ((0,), BODY_SEGMENTS, 0.04)]
)
def test_each_rig_follows_a_squat(rig, cameras, imus, most):
    poses = follow(recorded(rig, cameras, imus))
    assert error(rig, poses) < most
    assert (poses[-1].status, poses[-1].unobserved) == (Status.TRACKING, {"head"})


def test_the_tilt_and_the_floor_of_an_uncalibrated_camera_are_found(rig):
    level, tilt = rig.views[0], Transform(turn("x", -0.2))
    view = View(level.camera, level.world_from_camera @ tilt)
    assumed = View(replace(view.camera, is_guessed=True), Transform(LINK_FROM_OPTICAL), is_assumed=True)
    # A real detector's lasting error in depth tips the trunk by about 0.1 rad, and the estimate of the camera with it.
    detector, times = SimulatedDetector(level=0.25), np.arange(0.7, 3.2, 1 / 15)
    pose = follow(Detections(to_ns(t), assumed, detector.detect(rig.joints(t), view, t)) for t in times)[-1]
    true, estimated = rig.joints(pose.stamp_ns / 1e9), as_estimated(assumed, pose.measures)
    assert pose.measures["camera_pitch"] == pytest.approx(-np.arcsin(view.world_from_camera.rotation[2, 2]), abs=0.06)
    assert pose.joints["l_ankle"][2] == pytest.approx(true["l_ankle"][2], abs=0.04)
    assert norm(estimated.project(pose.joints["l_knee"]) - view.project(true["l_knee"])) < 8


def test_imus_alone_give_the_bends_and_leave_the_place_unobserved(rig):
    pose = follow(recorded(rig, (), BODY_SEGMENTS))[-1]
    thigh, shank = np.diff([rig.joints(pose.stamp_ns / 1e9)[f"l_{name}"] for name in ("hip", "knee", "ankle")], axis=0)
    assert pose.angles["l_knee"] == pytest.approx(np.arccos(thigh @ shank / norm(thigh) / norm(shank)), abs=0.15)
    assert pose.angles["l_knee"] > 0.5
    assert (pose.status, pose.unobserved) == (Status.TRACKING, {"body", "head", "l_hip", "r_hip"})


def test_an_unobserved_limb_says_that_it_is_uncertain(rig):
    pose = follow(recorded(rig, (), ("torso", "r_upper_arm", "r_forearm")))[-1]
    assert {"l_wrist", "r_knee"} <= pose.unobserved
    assert pose.measures["l_elbow_angle_std"] > 0.4 > 0.2 > pose.measures["r_elbow_angle_std"]


@pytest.mark.parametrize("method", STRATEGIES)
@pytest.mark.parametrize(("cameras", "imus"), [((0, 1), ("l_shank",)), ((), ("torso", "l_thigh", "l_shank"))])
def test_each_strategy_runs_on_each_rig_and_has_a_say(rig, method, cameras, imus):
    measurements = recorded(rig, cameras, imus, (1.5, 2.1), 10)
    own, refined = (follow(measurements, **{"tracker.method": name})[-1] for name in (method, "refined"))
    assert 1e-4 < abs(own.angles["l_knee"] - refined.angles["l_knee"]) < 0.3


def test_one_camera_with_no_floor_does_not_shrink_the_person(rig):
    def lowered(item):
        view = View(item.view.camera, Transform(translation=np.array([0, 0, -5.0])) @ item.view.world_from_camera)
        return replace(item, view=view)

    first, *_, last = follow(images(recorded(rig, span=(0.7, 5)), lowered))
    assert last.details["thigh_length"] == pytest.approx(first.details["thigh_length"], rel=0.06)


def test_given_lengths_are_kept(rig):
    pose = follow(recorded(rig, span=(1, 1.5)), **{"person.forearm_length": 0.3})[-1]
    assert norm(pose.joints["l_wrist"] - pose.joints["l_elbow"]) == pytest.approx(0.3, abs=0.002)


def test_a_camera_that_drives_and_turns_does_not_move_the_person(rig):
    found = []
    for t in np.arange(0.7, 2.7, 1 / 15):
        base = Transform(turn("z", 0.05 * np.sin(3 * t)), np.array([-0.4 * t, 0.1 * t, 0]))
        view = View(rig.view.camera, base @ rig.view.world_from_camera)
        found.append(Detections(to_ns(t), view, keypoints(rig, view, t)))
    assert error(rig, follow(found), from_hips=False) < 0.12


@pytest.mark.parametrize("degrees", [90, 170])
def test_a_person_who_lies_or_hangs_head_down_is_followed(rig, degrees):
    tipped = Transform(turn("y", np.radians(degrees)), np.array([0, 0, 2.0]))

    def seen_so(item):
        return replace(item, view=View(item.view.camera, tipped @ item.view.world_from_camera))

    poses = follow(images(recorded(rig), seen_so))
    assert error(rig, [pose.transformed(tipped.inverse()) for pose in poses]) < 0.1


def test_a_late_cameras_delay_is_found(rig):
    def late(item):
        return replace(item, stamp_ns=item.stamp_ns + 50_000_000 * item.camera)

    pose = follow(sorted(images(recorded(rig, (0, 1), span=(0.7, 4.7)), late), key=lambda item: item.stamp_ns))[-1]
    assert 0.015 < pose.details["camera_1_delay"] - pose.details["camera_0_delay"] < 0.07


def test_one_cameras_swap_of_left_and_right_is_undone(rig):
    def swapped(item):
        is_spoilt = item.camera == 1 and item.stamp_ns > 1.2e9
        return replace(item, keypoints=replace(item.keypoints, names=OTHER_SIDES)) if is_spoilt else item

    assert error(rig, follow(images(recorded(rig, (0, 1)), swapped))) < 0.04


def turned_round(item):
    """As a detector has it that takes the front for the back."""
    found = replace(item.keypoints, names=OTHER_SIDES, positions=item.keypoints.positions * (1, 1, -1))
    return replace(item, keypoints=found)


def test_a_lone_detector_that_turns_the_person_round_is_overruled_for_over_a_second(rig):
    def for_a_while(item):
        return turned_round(item) if item.stamp_ns > 2.5e9 else item

    assert error(rig, follow(images(recorded(rig, span=(0.7, 3.9)), for_a_while))) < 0.15


def test_a_start_with_the_back_for_the_front_is_given_up_and_leaves_no_trace(rig):
    def at_first(item):
        return turned_round(item) if item.stamp_ns < 1e9 else item

    tracker, measurements = make_tracker(BODY), images(recorded(rig, span=(0.7, 3)), at_first)
    follow(measurements[:5], tracker)
    backward = tracker.filter
    assert error(rig, follow(measurements[5:], tracker)) < 0.07
    assert tracker.filter is not backward


def test_a_wrist_that_the_body_hides_is_unobserved_and_does_not_degrade_the_rest(rig):
    def hidden(item):
        confidences = np.where(np.equal(LIMB_JOINTS, "l_wrist"), 0.15, 1.0)
        return replace(item, keypoints=replace(item.keypoints, confidences=confidences))

    pose = follow(images(recorded(rig), hidden))[-1]
    assert (pose.status, pose.unobserved) == (Status.TRACKING, {"head", "l_wrist"})


def test_accelerometers_with_no_gyroscopes_give_the_depth_that_keypoints_lack(rig):
    def flat(item):
        return replace(item, keypoints=replace(item.keypoints, positions=None))

    measurements = [
        item if isinstance(item, Detections) else ImuSample(item.stamp_ns, item.acceleration, segment=item.segment)
        for item in recorded(rig, imus=BODY_SEGMENTS)
    ]
    assert error(rig, follow(images(measurements, flat))) < 0.5 * error(rig, follow(images(recorded(rig), flat)))


def test_a_camera_that_sees_somebody_else_fades_out_and_is_reported(rig):
    def other(item):
        shifted = replace(item.keypoints, pixels=item.keypoints.pixels + np.array([120, 0]))
        return replace(item, keypoints=shifted) if item.camera == 2 and item.stamp_ns > 1e9 else item

    poses = follow(images(recorded(rig, (0, 1, 2)), other), tracker := make_tracker(BODY))
    assert error(rig, poses, from_hips=False) < 0.04
    assert poses[-1].details["camera_2_keypoints_trust"] == 0
    assert [note.partition(" disagreed")[0] for note in tracker.warnings()] == ["camera 2's keypoints"]


def test_a_silhouette_of_half_the_person_changes_nothing_and_is_reported(rig):
    def with_mask(item):
        mask, (x, y) = np.zeros((item.view.camera.height, item.view.camera.width), np.uint8), item.keypoints.pixels[0]
        return replace(item, silhouette=Silhouette(item.stamp_ns, cv2.circle(mask, (round(x), round(y)), 40, 255, -1)))

    tracker = make_tracker(BODY | {"tracker.cues": "keypoints,silhouette"})
    assert error(rig, follow(images(recorded(rig), with_mask), tracker)) == pytest.approx(
        error(rig, follow(recorded(rig))), abs=1e-3
    )
    assert "silhouette disagreed" in next(tracker.warnings())


@pytest.mark.parametrize("cameras", [(), (0,)])
def test_imus_with_another_axis_down_are_taken_so_and_reported(rig, cameras):
    quarter = Rotation.from_euler("z", np.pi / 2)

    def turned(sample):
        vectors = quarter.inv().apply([sample.acceleration, sample.angular_velocity])
        return ImuSample(
            sample.stamp_ns, *vectors, (Rotation.from_quat(sample.orientation) * quarter).as_quat(), sample.segment
        )

    usual = recorded(rig, cameras, ("torso", "l_thigh", "l_shank"), (0.2, 2.7))
    pose = follow(
        [turned(item) if isinstance(item, ImuSample) else item for item in usual], tracker := make_tracker(BODY)
    )[-1]
    assert pose.angles["l_knee"] == pytest.approx(follow(usual)[-1].angles["l_knee"], abs=0.1)
    assert sum("its -y axis down" in note for note in tracker.warnings()) == 3


def test_imus_with_one_heading_may_be_turned_about_their_bones(rig):
    """They read the knee's bend backward, if the straps are taken to sit as usual."""

    def sample(t, segment):
        joints = rig.joints(t)
        near, far = ("torso", "body") if segment == "torso" else BONES[segment]
        down, left = unit(joints[far] - joints[near]), unit(joints["l_hip"] - joints["r_hip"])
        out = unit(np.cross(down, left)) if segment == "torso" else -unit(np.cross(np.cross(down, left), down))
        rotation = Rotation.from_matrix(np.column_stack([down, np.cross(out, down), out]))
        return ImuSample(to_ns(t), orientation=rotation.as_quat(), segment=segment)

    pose = follow(sample(t, name) for t in np.arange(0, 2.7, 0.02) for name in ("torso", "l_thigh", "l_shank"))[-1]
    forward = pose.rotations["torso"][:, 0]
    assert pose.angles["l_knee"] > 0.5
    assert (pose.joints["l_knee"] - pose.joints["l_hip"]) @ forward > 0.1


@pytest.mark.parametrize(("imus", "meanwhile"), [((), Status.LOST), (("torso",), Status.DEGRADED)])
def test_a_person_who_leaves_the_view_is_found_again(rig, imus, meanwhile):
    def gone(item):
        return replace(item, keypoints=Keypoints(item.stamp_ns, *NOBODY)) if 1e9 < item.stamp_ns < 2.4e9 else item

    poses = follow(images(recorded(rig, imus=imus, span=(0.7, 3.5)), gone))
    statuses = [next(pose.status for pose in poses if pose.stamp_ns > t * 1e9) for t in (0.92, 1.3, 2.3, 2.9)]
    assert statuses == [Status.TRACKING, Status.DEGRADED, meanwhile, Status.TRACKING]
    assert error(rig, poses) < 0.08


def test_a_pose_is_degraded_while_a_seen_joint_is_in_doubt_and_does_not_flicker_between_images(rig):
    measurements = recorded(rig, imus=("torso",))
    statuses = [pose.status for pose in follow(measurements)]
    assert (statuses[0], statuses[-1]) == (Status.DEGRADED, Status.TRACKING)
    assert sum(one != other for one, other in pairwise(statuses)) < 8
    assert follow(measurements, **{"noise.keypoint_bias": 0.2})[-1].status == Status.DEGRADED


def test_a_figure_with_a_stretched_bone_starts_again(rig):
    tracker, measurements = make_tracker(BODY), recorded(rig)
    follow(measurements[:15], tracker)
    strained = tracker.filter
    strained.hypotheses.means[:, strained.model.columns("forearm")] = 0.45
    poses = follow(measurements[15:], tracker)
    assert poses[0].status == Status.DEGRADED
    assert tracker.filter is not strained
    assert poses[-1].details["forearm_length"] < 0.32


def test_a_figure_of_no_human_size_is_not_called_tracking(rig):
    def shrunk(item):
        feet = item.keypoints.pixels[[8, 11]].mean(axis=0)
        return replace(item, keypoints=replace(item.keypoints, pixels=feet + 0.25 * (item.keypoints.pixels - feet)))

    assert follow(images(recorded(rig, (0, 1), span=(0.2, 1)), shrunk))[-1].status == Status.DEGRADED


def test_a_reset_tracker_repeats_itself(rig):
    tracker, measurements = make_tracker(BODY), recorded(rig, imus=("r_forearm",), span=(1, 1.6))
    first = follow(measurements, tracker)[-1]
    with pytest.raises(ValueError, match="older than the last pose"):
        tracker.update(measurements[0])
    tracker.reset()
    assert follow(measurements, tracker)[-1].angles == first.angles


def test_smoothing_in_blocks_keeps_each_pose_at_its_time_and_is_more_exact(rig, monkeypatch):
    monkeypatch.setattr(best, "LAG", 8)
    measurements = recorded(rig, (0, 1), span=(0.7, 3.2))
    smoother = make_smoother(make_tracker(BODY), io.BytesIO())
    causal = follow(measurements, smoother)
    smoother.replay()
    poses = follow(measurements, smoother)
    assert [pose.stamp_ns for pose in poses] == [pose.stamp_ns for pose in causal]
    assert all(pose.angles != other.angles for pose, other in zip(poses[:-1], causal, strict=False))
    assert error(rig, poses) < error(rig, causal)


def test_best_smooths_a_bag_and_says_where_it_cannot(body_bag, caplog):
    causal, smoothed = (
        list(api.track(body_bag, BODY | {"rig.cameras": "none", "tracker.best": on})) for on in (False, True)
    )
    assert [pose.stamp_ns for pose in smoothed] == [pose.stamp_ns for pose in causal]
    knees = np.array([[pose.angles["l_knee"] for pose in poses if pose.joints] for poses in (causal, smoothed)])
    assert np.abs(knees[0] - knees[1]).max() > 1e-3
    assert "--best" not in caplog.text
    assert list(api.track(body_bag, BODY | {"rig.cameras": "none", "tracker.best": True, "tracker.method": "apf"}))
    assert "--best smooths only" in caplog.text


@pytest.mark.parametrize("oriented", [True, False])
def test_each_measurement_models_jacobian_is_that_of_finite_differences(rig, oriented):
    def with_colour(item):
        hand, face = (Blob(*item.keypoints.pixels[row], 12.0, 1.0) for row in (5, 0))
        return replace(item, colour=ColourTarget(item.stamp_ns, "skin", hand, face=face))

    measurements = images(recorded(rig, imus=("torso", "l_shank"), span=(1.5, 1.85)), with_colour)
    tracker = make_tracker(
        BODY | {"tracker.cues": "keypoints,colour", "person.height": 1.7, "person.shank_length": 0.4}
    )
    for item in measurements[: max(i for i, item in enumerate(measurements) if isinstance(item, Detections)) + 1]:
        tracker.update(item if oriented or isinstance(item, Detections) else replace(item, orientation=None))
    source, state = tracker.filter, tracker.filter.hypotheses.means[:1]
    # Velocities leave the slack and the shape out on purpose.
    columns = np.r_[source.model.moving, source.model.rates.start : state.shape[1]]
    exact, moved = (
        Bodies(source.model, states, source.elapsed, differentiate=len(states) == 1)
        for states in (state, state + 1e-7 * np.eye(state.shape[1])[columns])
    )
    assert len(source.observations) >= 7
    for observation in source.observations:
        for one, other in zip(observation.residuals(exact), observation.residuals(moved), strict=True):
            jacobian = np.zeros((*one.errors.value.shape[1:], state.shape[1]))
            jacobian[..., : one.errors.jacobian.shape[-1]] = one.errors.jacobian[0]
            differences = np.moveaxis(other.errors.value - one.errors.value, 0, -1) / 1e-7
            np.testing.assert_allclose(jacobian[..., columns], differences, atol=0.01, rtol=1e-3)
