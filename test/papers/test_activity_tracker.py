from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motion_tracking.body import stance
from motion_tracking.body.skeleton import JOINT_NAMES
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import turn
from motion_tracking.core.measurements import ImuSample
from motion_tracking.core.pose import Status
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.graphs.rigs import make_imu_rig
from motion_tracking.io.mocap import Motion
from motion_tracking.learning.built_in import with_model
from motion_tracking.papers.activity.readings import Reader
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.papers.activity.storage import read_model
from motion_tracking.papers.activity.tracker import ActivityTracker
from motion_tracking.perception.inertial.placement import PlacementSettings
from motion_tracking.runtime.smoothing_lag import SmoothingLag
from motion_tracking.simulation.drills import drill
from motion_tracking.simulation.routine import act_of, routine_of

SIX = ActivitySettings().sensors


@cache
def model():
    return read_model(with_model({"tracker.name": "activity"})["activity.model"])


@cache
def acted(motion="squat,wave,march", sensors=BODY_SEGMENTS, **settings):
    values = {"tracker.name": "activity", "sim.motion": motion, "sim.seed": 5, "activity.sensors": sensors}
    rig = make_imu_rig(values | {f"sim.{name}": value for name, value in settings.items()})
    times = np.arange(0, rig.duration, 1 / 30)
    return rig, [rig.imu(t, round(t * 1e9), segment) for t in times for segment in sensors]


def track(samples, method=None, without=None, **own):
    known = replace(model(), activities=tuple(item for item in model().activities if item.name != without))
    settings = TrackerSettings("activity", method, particles=400)
    tracker, lag = ActivityTracker(settings, ActivitySettings(**own), PlacementSettings(), known), SmoothingLag()
    poses = [settled for pose in filter(None, map(tracker.update, samples)) for settled in lag.add(pose)]
    return [*poses, *lag.flush()]


def share(poses, rig, label=None, during=None):
    truths = [(pose, rig.activity(pose.stamp_ns / 1e9)) for pose in poses]
    return np.mean([pose.activity.label == (label or true) for pose, true in truths if true and during in (None, true)])


@cache
def true_joints(rig, stamp_ns):
    return rig.joints(stamp_ns / 1e9)


def error(poses, rig, names=JOINT_NAMES):
    """From the hips."""
    truths = [true_joints(rig, pose.stamp_ns) for pose in poses]
    return np.mean(
        [
            np.linalg.norm(pose.joints[name] - pose.joints["body"] - truth[name] + truth["body"])
            for pose, truth in zip(poses, truths, strict=True)
            for name in names
        ]
    )


def test_both_methods_name_the_activities_and_ours_is_nearer():
    rig, samples = acted()
    refined, plain = (
        track(samples, method, lengths=rig.clinic_notes()["activity.lengths"]) for method in (None, "plain")
    )
    assert share(refined, rig) > 0.9
    assert share(plain, rig) > 0.55
    assert error(refined, rig) < error(plain, rig) < 0.06
    assert {pose.activity.label for pose in refined[20:40]} == {"idle"}
    assert all(sum(pose.activity.probabilities.values()) == pytest.approx(1) for pose in (*refined, *plain))
    assert len(refined) == pytest.approx(30 * rig.duration, abs=2)


def test_the_simulated_routine_starts_without_a_jolt():
    """One would make the sensors' orientations look wrong, and the tracker start again."""
    walk = drill("march", 1)
    path = np.outer(np.arange(walk.frame_count) / walk.rate, [1, 0, 0])
    act = act_of(Motion(walk.rate, {name: rows + path for name, rows in walk.joints.items()}), "walk")
    hips = routine_of([("walk", act)], 1).joints["body"]
    assert np.linalg.norm(hips[10] - hips[0]) < 0.002


def test_movement_that_was_not_learnt_is_unknown_and_still_followed():
    rig, samples = acted()
    poses = track(samples, without="wave")
    assert share(poses, rig, "unknown", during="wave") > 0.8
    assert share(poses, rig, during="squat") > 0.8
    waving = [pose for pose in poses if rig.activity(pose.stamp_ns / 1e9) == "wave"]
    assert error(waving, rig, ["r_wrist"]) < 0.2


def test_sitting_still_is_no_learnt_activity():
    seated = stance.standing()
    seated[[5, 7, 8, 10]], seated[[4, 6]] = [1, 0, 0], [0.7, 0, -0.7]
    seated[[9, 11]] = [0.7, 0, -0.7]
    attitudes = Rotation.from_matrix(stance.worn_frames(seated) @ PlacementSettings().segment_from_sensor()).as_quat()
    samples = [
        ImuSample(step * 33_333_333, orientation=attitude, segment=segment)
        for step in range(90)
        for segment, attitude in zip(BODY_SEGMENTS, attitudes, strict=True)
    ]
    assert {pose.activity.label for pose in track(samples)[30:]} == {"unknown"}


def test_it_needs_no_first_pose():
    rig, samples = acted()
    late = [sample for sample in samples if sample.stamp_ns > 2.8e9]
    assert share(track(late, standing="never"), rig) > 0.8


@pytest.mark.parametrize(("askew", "mode"), [((0, 0.35, 0.3), "auto"), ((0, 0, np.pi), "always")])
def test_standing_calibrates_crooked_straps(askew, mode):
    rig, samples = acted("wave", SIX, imu_turn=askew)
    calibrated, trusting = (track(samples, standing=choice)[40:] for choice in (mode, "never"))
    assert error(calibrated, rig) < min(0.06, 0.8 * error(trusting, rig))


def test_the_sensors_norths_do_not_matter_and_a_turn_of_the_body_is_followed():
    rig, samples = acted()
    norths = dict(zip(BODY_SEGMENTS, np.random.default_rng(0).uniform(-3, 3, 9), strict=True))

    def turned(sample):
        angle = norths[sample.segment] + np.interp(sample.stamp_ns, [4.2e9, 6.2e9], [0, np.pi / 2])
        attitude = Rotation.from_rotvec([0, 0, angle]) * Rotation.from_quat(sample.orientation)
        return replace(sample, orientation=attitude.as_quat())

    poses = track(map(turned, samples))
    assert share(poses, rig) > 0.8
    assert stance.facing_of(poses[-1].joints) == pytest.approx(np.pi / 2, abs=0.25)


def test_any_set_of_sensors_works_with_one_model():
    rig, samples = acted()
    few, all_nine = (track(samples, sensors=names) for names in (("LeftWrist", "r_wrist", "l_shin"), BODY_SEGMENTS))
    assert share(few, rig) > 0.7
    assert error(all_nine, rig) < error(few, rig)
    with pytest.raises(InputError, match="did you mean 'l_shank'"):
        ActivitySettings(sensors=("l_shnk", "torso"))


def test_silent_sensors_degrade_the_pose_and_then_lose_it():
    rig, samples = acted()

    def is_sent(sample):
        t = sample.stamp_ns / 1e9
        return not (2 < t < 5 and sample.segment == "l_shank") and not (4 < t < 5 and sample.segment != "r_shank")

    poses = track(filter(is_sent, samples))
    statuses = {t: min(poses, key=lambda pose: abs(pose.stamp_ns / 1e9 - t)).status for t in (1, 3, 4.7, 5.3)}
    assert list(statuses.values()) == [Status.TRACKING, Status.DEGRADED, Status.LOST, Status.TRACKING]
    assert share(poses[-120:], rig, during="march") > 0.8


@pytest.mark.parametrize("rates", [(100,) * 6, (10,) * 6, (60, 60, 50, 50, 100, 10)])
def test_steps_come_at_30_hz_or_the_sensors_rate_and_never_twice_for_a_stamp(rates):
    samples = [
        ImuSample(round(1e9 * step / rate), orientation=np.array([0, 0.7071, 0, 0.7071]), segment=segment)
        for segment, rate in zip(SIX, rates, strict=True)
        for step in range(2 * rate)
    ]
    stamps = [pose.stamp_ns for pose in track(sorted(samples, key=lambda sample: sample.stamp_ns))]
    assert len(set(stamps)) == len(stamps) == pytest.approx(2 * min(max(rates), 30), rel=0.1)


def test_readings_are_regular_where_pitch_and_roll_are_not():
    reader = Reader(1)
    readings = np.array([reader.read(turn("y", angle)[None], 1 / 30)[0] for angle in np.arange(0, 7, 0.05)])
    assert np.abs(np.diff(readings, axis=0)).max() < 0.051
