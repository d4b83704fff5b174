"""The fusion pipeline on a simulated recording that is spoilt in one way at a time."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from motion_tracking.api import Status, read_settings, track
from motion_tracking.core.camera import Camera
from motion_tracking.core.geometry import unit
from motion_tracking.core.measurements import Frame, ImuSample
from motion_tracking.core.transform_tree import TransformTree
from motion_tracking.estimation.particles import Particles
from motion_tracking.io import messages
from motion_tracking.io.bag import RosbagsReader, RosbagsWriter, bag_messages, deserialize, serialize
from motion_tracking.perception.mirror import unmirrored_camera
from motion_tracking.runtime.feed import Fault
from motion_tracking.runtime.fusion import Fusion
from motion_tracking.runtime.offline import OfflineRun
from motion_tracking.runtime.parts import make_detector
from motion_tracking.runtime.sources import DamagedImage, Links, open_source
from motion_tracking.simulation.bag_writer import EPOCH_NS


@pytest.fixture(scope="module")
def events(simulated_bag):
    return list(open_source(simulated_bag, {}))


@pytest.fixture(scope="module")
def run(simulated_bag):
    def run(events, tracker_fault=None, method=None):
        settings = read_settings(f"{simulated_bag}.yaml") | {"tracker.cues": ("colour",), "tracker.particles": 300}
        offline = OfflineRun(settings | {"tracker.method": method})
        if tracker_fault:
            tracker_fault(offline.fusion.tracker)
        return list(offline.poses(events)), offline

    return run


@pytest.fixture(scope="module")
def clean(events, run):
    poses, offline = run(events)
    assert list(offline.warnings()) == []
    return poses


def during(event, kind, start, end):
    return isinstance(event, kind) and start <= (event.stamp_ns - EPOCH_NS) / 1e9 < end


def distance(one, other):
    return np.linalg.norm(one.joints["r_wrist"] - other.joints["r_wrist"])


@pytest.mark.parametrize(
    "spoilt",
    [
        {"orientation": np.zeros(4)},
        {"orientation": np.full(4, np.nan)},
        {"acceleration": np.array([np.inf, 0, 0])},
        {"angular_velocity": np.array([1e30, 0, 0])},
        {"orientation": None, "acceleration": np.full(3, np.nan)},
    ],
)
def test_impossible_imu_values_are_passed_over(events, run, clean, spoilt):
    poses, offline = run([replace(e, **spoilt) if during(e, ImuSample, 2, 2.05) else e for e in events])
    faults = offline.fusion.feed.faults
    assert faults[Fault.SPOILT_IMU] + faults[Fault.BAD_IMU] == 5
    assert all(np.isfinite(list(pose.joints.values())).all() for pose in poses)
    assert distance(poses[-1], clean[-1]) < 0.03


def test_a_raw_copy_of_the_imu_changes_nothing(events, run, clean):
    doubled = []
    for event in events:
        doubled += [replace(event, orientation=None), event] if during(event, ImuSample, 0.005, 9) else [event]
    assert distance(run(doubled)[0][-1], clean[-1]) == 0


def test_a_loop_starts_again_and_repeats_the_poses(events, run, clean):
    poses, offline = run(events + events)
    assert offline.fusion.feed.faults == {Fault.BACKWARD: 1}
    assert len(poses) == 2 * len(clean)
    assert distance(poses[-1], clean[-1]) == 0


def test_damaged_images_are_counted_and_degrade_the_status(events, run):
    spoilt = [DamagedImage(e.stamp_ns, e.frame_id, "") if during(e, Frame, 2, 2.99) else e for e in events]
    poses, offline = run(spoilt)
    assert offline.fusion.feed.faults == {Fault.BAD_IMAGE: 30}
    assert (poses[85].status, poses[-1].status) == (Status.DEGRADED, Status.TRACKING)


def test_sensors_on_different_clocks_are_reported(events, run):
    shifted = [replace(e, stamp_ns=e.stamp_ns + 10**11) if isinstance(e, ImuSample) else e for e in events]
    assert any("one clock" in warning for warning in run(shifted)[1].warnings())


def test_a_missing_transform_or_imu_is_reported(events, run):
    warnings = " ".join(run([e for e in events[:100] if not isinstance(e, Links | ImuSample)])[1].warnings())
    assert "taken to be level" in warnings
    assert "no IMU data" in warnings


def test_a_live_backlog_is_mostly_passed_over_and_the_arm_kept(events, clean, simulated_bag):
    values = read_settings(f"{simulated_bag}.yaml") | {"tracker.cues": ("colour",), "tracker.particles": 300}
    tree, detector = TransformTree(), make_detector("colour", values)
    fusion, poses = Fusion(values, tree), []
    tree.add(events[0].links[0], static=True)
    fusion.feed.viewpoints.set_camera(0, events[1])
    for event in events:
        if isinstance(event, ImuSample):
            fusion.feed.add_imu(event)
        elif isinstance(event, Frame):
            fusion.feed.add_detection(detector.detect(event), event.frame_id)
        if not during(event, ImuSample | Frame, 2, 3) and isinstance(event, ImuSample | Frame):
            poses += fusion.advance(hurry=True)
    assert 20 <= fusion.feed.faults[Fault.SKIPPED] <= 26
    assert np.diff([pose.stamp_ns for pose in poses]).max() < 0.3e9
    assert distance(poses[-1], clean[-1]) < 0.04


def test_a_step_that_leaves_no_weight_is_counted_and_changes_little(events, run, monkeypatch):
    clean, _ = run(events, method="layered")
    reweight, calls = Particles.reweight, iter(range(10**6))
    monkeypatch.setattr(
        Particles, "reweight", lambda own, logs: reweight(own, logs + (np.nan if next(calls) == 60 else 0))
    )
    poses, offline = run(events, method="layered")
    assert offline.fusion.feed.faults == {Fault.NO_WEIGHT: 1}
    assert distance(poses[-1], clean[-1]) < 0.03


@pytest.mark.parametrize("part", ["joints", "rotations"])
def test_a_pose_that_is_not_fit_for_tf_is_replaced_by_lost(events, run, clean, part):
    def break_once(tracker):
        update = tracker.update

        def broken(measurement):
            pose = update(measurement)
            if pose and pose.stamp_ns == clean[50].stamp_ns:
                getattr(pose, part)["r_wrist"] = getattr(pose, part)["r_wrist"] * (np.nan if part == "joints" else 2)
            return pose

        tracker.update = broken

    poses, offline = run(events, break_once)
    assert offline.fusion.feed.faults == {Fault.BAD_POSE: 1}
    assert (poses[50].status, poses[50].joints, poses[-1].status) == (Status.LOST, {}, Status.TRACKING)


def test_late_repeated_and_shuffled_samples_give_the_same_poses(events, run, clean):
    random = np.random.default_rng(0)
    samples = [event for event in events if during(event, ImuSample, 1, 3)]
    moments = {id(event): float(place) for place, event in enumerate(events)}
    # In bursts that are each up to a fifth of a second late, with a few sent twice.
    for burst in np.array_split(samples, 10):
        moments |= dict.fromkeys(map(id, burst), moments[id(burst[-1])] + 0.5)
    disordered = sorted([*events, *samples[::40]], key=lambda e: (moments[id(e)], random.random()))
    poses, offline = run(disordered)
    assert np.diff([pose.stamp_ns for pose in poses]).min() > 0
    assert offline.fusion.feed.faults[Fault.LATE] >= 5
    assert distance(poses[-1], clean[-1]) < 0.02


@pytest.mark.parametrize("silent", [ImuSample, Frame, ImuSample | Frame])
def test_tracking_resumes_within_two_seconds_of_a_sensor_that_stopped(events, run, clean, silent):
    poses, _ = run([event for event in events if not during(event, silent, 1, 2.2)])
    meanwhile = {pose.status for pose in poses if during(pose, type(pose), 1.8, 2.2)}
    assert meanwhile <= {Status.DEGRADED, Status.LOST}
    assert bool(meanwhile) == (silent in (ImuSample, Frame))
    assert poses[-1].status == Status.TRACKING
    assert distance(poses[-1], clean[-1]) < 0.08


def test_a_mirrored_camera_gives_the_same_poses_with_its_setting(simulated_bag, tmp_path, clean):
    with closing(RosbagsReader(simulated_bag)) as old, closing(RosbagsWriter(tmp_path / "bag")) as new:
        for record in old.records(old.topics):
            message = deserialize(record.data, old.topics[record.topic].kind)
            if message.__msgtype__ == messages.COMPRESSED_IMAGE:
                frame = messages.read_frame(message)
                message = bag_messages.image(replace(frame, image=frame.image[:, ::-1]))
            elif message.__msgtype__ == messages.CAMERA_INFO:
                message.k = np.where(np.arange(9) == 2, message.width - 1 - message.k, message.k)
                message.d = message.d * [1, 1, 1, -1, 1]
            new.write(record._replace(data=serialize(message)), message.__msgtype__)
    settings = read_settings(f"{simulated_bag}.yaml") | {"tracker.cues": "colour", "tracker.particles": 300}
    assert distance(list(track(tmp_path / "bag", settings | {"camera.mirrored": True}))[-1], clean[-1]) < 1e-6


def test_unmirroring_a_calibration_mirrors_its_projection_with_any_distortion():
    matrix, points = np.array([[500.0, 0, 300], [0, 510, 250], [0, 0, 1]]), np.array([[0.3, -0.2, 1], [-0.4, 0.1, 2]])
    camera = Camera(640, 480, matrix, np.linspace(0.01, 0.03, 14), "rational_polynomial")
    mirrored = camera.project(points * [-1, 1, 1])
    assert unmirrored_camera(camera).project(points) == pytest.approx(mirrored * [-1, 1] + [639, 0])


@pytest.mark.parametrize("is_raw", [False, True])
def test_the_arm_is_carried_on_with_each_imu_sample_between_images(events, simulated_bag, is_raw):
    values = read_settings(f"{simulated_bag}.yaml") | {"tracker.cues": ("colour",), "tracker.particles": 300}
    tree, detector = TransformTree(), make_detector("colour", values)
    fusion, poses, carried = Fusion(values | {"clock.offset": 0.0}, tree, follows_imu=True), [], []
    tree.add(events[0].links[0], static=True)
    fusion.feed.viewpoints.set_camera(0, events[1])
    # Images that take 0.2 s to arrive.
    measured = (event for event in events if isinstance(event, ImuSample | Frame))
    for event in sorted(measured, key=lambda event: event.stamp_ns + 2e8 * isinstance(event, Frame)):
        if isinstance(event, Frame):
            fusion.feed.add_detection(detector.detect(event), event.frame_id)
        else:
            fusion.feed.add_imu(sample := replace(event, orientation=None) if is_raw else event)
            fusion.follower.add(sample)
        poses += fusion.advance()
        if ahead := fusion.follower.advance():
            carried.append((ahead, poses[-1]))

    def forearm(pose):
        return pose.joints["r_wrist"] - pose.joints["r_elbow"]

    errors = []
    for ahead, held in carried[-200:]:
        later = min(poses, key=lambda pose: abs(pose.stamp_ns - ahead.stamp_ns))
        errors.append([np.linalg.norm(forearm(pose) - forearm(later)) for pose in (ahead, held)])
        assert -ahead.rotations["r_elbow"][:, 2] == pytest.approx(unit(forearm(ahead)), abs=1e-3)
    assert set(np.diff([ahead.stamp_ns for ahead, _ in carried[-200:]])) == {10_000_000}
    # A raw IMU's heading is still being found.
    assert np.mean(errors, axis=0)[0] < (0.8 if is_raw else 0.4) * np.mean(errors, axis=0)[1]
