"""The simulated IMU with simulated detections, which spares the rendering. test/cli tracks real pixels."""

import heapq
import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from motion_tracking.core.detections import Detections
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import norm
from motion_tracking.core.measurements import Blob, ColourTarget, ImuSample, to_ns, to_seconds
from motion_tracking.core.pose import Status
from motion_tracking.measurements.bystanders import Bystanders
from motion_tracking.perception.inertial.orientation import OrientationFilter
from motion_tracking.simulation.arm_rig import ArmRig
from motion_tracking.simulation.keypoints import SimulatedDetector
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.tracking import search
from motion_tracking.tracking.assembly import make_smoother, make_tracker

NAMES = tuple(f"{side}_{joint}" for side in "lr" for joint in ("shoulder", "elbow", "wrist", "hip"))
DETECTOR = SimulatedDetector(names=NAMES)
NEVER = (0, 0)


@cache
def rig_for(side="right", placement="wrist", **settings):
    return ArmRig(SimulationSettings(**settings), side, placement)


def measurements(rig, duration, cue="colour", hidden=NEVER, silent=NEVER):
    rng, orientation, side = np.random.default_rng(0), OrientationFilter(), rig.clinic_notes()["arm.side"][0]

    def detections(t):
        joints, stamp_ns = rig.joints(t), to_ns(t)
        if cue == "keypoints":
            return Detections(stamp_ns, rig.view, replace(DETECTOR.detect(joints, rig.view, t), positions=None))
        pixels = rig.view.project(np.array([joints[name] for name in NAMES])) + rng.normal(0, 1, (len(NAMES), 2))
        band = None if hidden[0] <= t < hidden[1] else Blob(*pixels[NAMES.index(f"{side}_wrist")], 20, 1)
        return Detections(stamp_ns, rig.view, colour=ColourTarget(stamp_ns, "band", band))

    times = [t for t in np.arange(duration * 100) / 100 if not silent[0] <= t < silent[1]]
    samples = (orientation.complete(rig.imu(t, to_ns(t))) for t in times)
    return list(heapq.merge(samples, map(detections, np.arange(duration * 30) / 30), key=lambda item: item.stamp_ns))


def tracker_for(rig, method="fused", seed=0, **changes):
    values = rig.clinic_notes() | {f"arm.{name}": value for name, value in changes.items()}
    if values["arm.imu_heading"] is None:
        values = {name: value for name, value in values.items() if not name.endswith("heading")}
    return make_tracker(values | {"tracker.method": method, "tracker.seed": seed})


def follow(tracker, data):
    return [pose for pose in map(tracker.update, data) if pose]


def between(poses, start, end=np.inf):
    return [pose for pose in poses if start <= to_seconds(pose.stamp_ns) < end]


def errors(rig, poses, joint="r_wrist"):
    return np.array([norm(pose.joints[joint] - rig.joints(to_seconds(pose.stamp_ns))[joint]) for pose in poses])


def bones(poses):
    return norm(np.diff([list(pose.joints.values()) for pose in poses], axis=1))


@pytest.mark.parametrize(
    ("method", "placement", "most"),
    [
        ("fused", "wrist", 0.03),
        ("fused", "upper_arm", 0.045),
        ("layered", "wrist", 0.08),
        ("geometric", "upper_arm", 0.05),
        ("geometric", "wrist", 0.15),
    ],
)
def test_methods_that_know_the_arm_follow_the_circle(method, placement, most):
    rig = rig_for(placement=placement)
    poses = between(follow(tracker_for(rig, method), measurements(rig, 6)), 1)
    assert errors(rig, poses).mean() < most
    # Without an IMU on the forearm, `fused` is at times unsure of the hand's depth, and says so.
    least = 0.75 if (method, placement) == ("fused", "upper_arm") else 1.0
    assert np.mean([pose.status == Status.TRACKING for pose in poses]) >= least


@pytest.mark.parametrize("method", ["inertial", "ekf", "pf"])
def test_the_other_methods_follow_an_ideal_imu(method):
    rig = rig_for(imu_errors=0.0)
    poses = between(follow(tracker_for(rig, method), measurements(rig, 3)), 1)
    path = np.array([pose.joints["r_wrist"] for pose in poses])
    truth = np.array([rig.joints(to_seconds(pose.stamp_ns))["r_wrist"] for pose in poses])
    assert norm(truth[-1] - truth[0]) > 0.15
    drift = np.abs((path - path[0]) - (truth - truth[0])).max(axis=0)
    assert drift[1] < 0.03
    # Along the line of sight nothing holds the plain filter's particles, and resampling walks them away.
    assert method == "pf" or drift.max() < 0.06


def test_each_step_of_the_2008_paper_improves_on_the_one_before():
    rig = rig_for()
    data = measurements(rig, 10)
    inertial, ekf, layered = (
        errors(rig, between(follow(tracker_for(rig, method), data), 1)).mean()
        for method in ("inertial", "ekf", "layered")
    )
    assert inertial > ekf > layered


def test_bones_keep_their_length():
    rig = rig_for(motion="reach")
    tracker = tracker_for(rig, upper_arm_length=0.31, forearm_length=0.26)
    assert np.abs(bones(between(follow(tracker, measurements(rig, 3)), 0.1)) - [0.31, 0.26]).max() < 1e-4


@pytest.mark.parametrize("side", ["left", "right"])
def test_with_no_settings_and_a_raw_imu_it_finds_the_arm(side):
    rig = rig_for(side, motion="reach", imu_orientation=False)
    poses = between(follow(make_tracker({"arm.side": side}), measurements(rig, 6, "keypoints")), 3)
    shoulder, _, wrist = poses[0].joints
    truths = (rig.joints(to_seconds(pose.stamp_ns)) for pose in poses)
    reaches = np.array([joints[wrist] - joints[shoulder] for joints in (*(pose.joints for pose in poses), *truths)])
    misses = norm(reaches[: len(poses)] - reaches[len(poses) :])
    assert misses.mean() < 0.09
    assert misses.max() < 0.18
    assert np.ptp(bones(poses), axis=0).max() < 0.015


def test_a_slow_camera_does_not_keep_the_search_for_a_mirrored_elbow_from_running(monkeypatch):
    rig, other_pose, searched = rig_for(), search.other_pose, []
    monkeypatch.setattr(search, "other_pose", lambda *given: searched.append(given[1]) or other_pose(*given))
    data = measurements(rig, 3, "keypoints")
    kept = [item for item in data if isinstance(item, Detections)][::2]
    follow(tracker_for(rig), [item for item in data if isinstance(item, ImuSample) or any(item is k for k in kept)])
    assert len(searched) >= 9
    assert searched[-1] == [False, True]


def test_smoothing_brings_the_arm_nearer_and_each_angle_has_an_uncertainty():
    rig = rig_for(motion="reach")
    data, smoother = measurements(rig, 4), make_smoother(tracker_for(rig), io.BytesIO())
    follow(smoother, data)
    smoother.replay()
    causal, smoothed = follow(tracker_for(rig), data), follow(smoother, data)
    assert errors(rig, between(smoothed, 0.5)).mean() < errors(rig, between(causal, 0.5)).mean()
    assert 0 < smoothed[-1].measures["r_elbow_angle_std"] < 0.3


def test_the_imus_heading_is_found():
    rig = rig_for()
    found = follow(tracker_for(rig, imu_heading=None), measurements(rig, 5))[-1].details["imu_heading"]
    assert np.cos(found - rig.clinic_notes()["arm.imu_heading"]) > np.cos(0.2)


def test_a_hidden_hand_is_carried_on_with_a_growing_covariance():
    rig = rig_for()
    poses = follow(tracker_for(rig), measurements(rig, 9, hidden=(6, 8)))
    hidden, after = between(poses, 6.4, 8), between(poses, 8.5)
    assert errors(rig, hidden).max() < 0.15
    assert errors(rig, after).mean() < 0.035
    assert [{pose.status for pose in part} for part in (hidden, after)] == [{Status.DEGRADED}, {Status.TRACKING}]
    assert hidden[-1].covariances["r_wrist"].trace() > after[0].covariances["r_wrist"].trace()


@pytest.mark.parametrize("has_accelerometer", [True, False])
def test_keypoints_are_set_aside_for_a_covered_hand_only_if_an_accelerometer_carries_it(has_accelerometer):
    rig, tracker = rig_for(), tracker_for(rig_for())
    for item in measurements(rig, 4, hidden=(3.5, 4)):
        is_kept = has_accelerometer or isinstance(item, Detections)
        tracker.update(item if is_kept else ImuSample(item.stamp_ns, orientation=item.orientation))
    assert tracker.filter.cameras[0].cover.is_on == has_accelerometer


def test_statuses_from_start_to_loss_and_back():
    rig = rig_for()
    poses = follow(tracker_for(rig, lost_after=1.0), measurements(rig, 5, hidden=(2.5, 4), silent=(1, 2)))
    expected = {0.9: "TRACKING", 1.5: "DEGRADED", 2.3: "TRACKING", 3.0: "DEGRADED", 3.8: "LOST", 4.6: "TRACKING"}
    assert {t: between(poses, t)[0].status.name for t in expected} == expected
    assert poses[0].status == Status.STARTING
    assert all(bool(pose.joints) == (pose.status in (Status.TRACKING, Status.DEGRADED)) for pose in poses)


@pytest.mark.parametrize("method", ["fused", "layered"])
def test_the_seed_decides_the_poses_also_after_a_reset(method):
    rig = rig_for()
    data, tracker = measurements(rig, 1.2), tracker_for(rig, method)
    first = follow(tracker, data)[-1].joints["r_wrist"]
    tracker.reset()
    assert np.array_equal(follow(tracker, data)[-1].joints["r_wrist"], first)
    # The draws of `fused` only matter where one of them becomes a hypothesis.
    other = follow(tracker_for(rig, method, seed=1), data)[-1].joints["r_wrist"]
    assert method == "fused" or not np.array_equal(other, first)


def test_a_patch_that_stays_put_while_the_arm_turns_is_not_the_hand():
    bystanders = Bystanders()
    for turn in np.linspace(0, 0.6, 20):
        blobs = [Blob(100 + 200 * turn, 50, 30, 1), Blob(400, 50, 30, 1)]
        moving, resting = bystanders.discounts(blobs, np.array([np.cos(turn), np.sin(turn), 0]), 0.03)
    assert moving > 0.9
    assert resting < 0.01
    limb = np.array([np.cos(turn), np.sin(turn), 0])
    sliver, elsewhere = bystanders.discounts([Blob(416, 50, 10, 1), Blob(440, 50, 10, 1)], limb, 0.03)
    assert (sliver < 0.01, elsewhere) == (True, 1)
    bystanders.discounts([], limb, 2.0)
    assert bystanders.discounts([Blob(400, 50, 30, 1)], limb, 0.03)[0] < 0.01


def test_a_wrist_that_comes_back_into_sight_is_believed_over_a_drifted_estimate():
    rig = rig_for()
    tracker, poses = tracker_for(rig), []
    for item in measurements(rig, 6, hidden=(4, 5)):
        t = to_seconds(item.stamp_ns)
        if isinstance(item, Detections):
            found = SimulatedDetector(names=NAMES, level=0.25).detect(rig.joints(t), rig.view, t)
            confidences = np.where(np.equal(NAMES, "r_wrist") & (4 <= t < 5), 0.1, 1.0)
            poses.append(tracker.update(replace(item, keypoints=replace(found, confidences=confidences))))
        else:
            tracker.update(replace(item, acceleration=item.acceleration + np.array([0, 0.4 * (4.1 < t < 4.6), 0])))
    assert errors(rig, between(poses, 4.9, 5)).min() > 0.08
    assert errors(rig, between(poses, 5.5)).mean() < 0.05


def test_a_hidden_hand_is_not_drawn_to_another_patch():
    rig = rig_for()
    data = measurements(rig, 7, hidden=(6, 8))
    decoy = Blob(*rig.view.project(rig.joints(6)["r_wrist"] + np.array([0, -0.4, 0])), 20, 1)
    decoyed = [
        replace(item, colour=ColourTarget(item.stamp_ns, "band", decoy))
        if isinstance(item, Detections) and item.stamp_ns > 6.1e9
        else item
        for item in data
    ]
    alone, beside = (follow(tracker_for(rig), each)[-1].joints["r_wrist"] for each in (data, decoyed))
    assert norm(alone - beside) < 0.01


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"method": "layerd"}, "layered"), ({"cues": ("edges",)}, "edges"), ({"method": "ekf"}, "on the wrist")],
)
def test_bad_settings_name_their_fault(settings, cause):
    with pytest.raises(InputError, match=cause):
        make_tracker(
            {f"tracker.{name}": value for name, value in settings.items()} | {"arm.imu_placement": "upper_arm"}
        )


def test_measurements_out_of_order_are_refused():
    tracker, level = make_tracker({}), np.array([0, 0, 0, 1.0])
    tracker.update(ImuSample(to_ns(2), orientation=level))
    with pytest.raises(ValueError, match="older"):
        tracker.update(ImuSample(to_ns(1), orientation=level))
