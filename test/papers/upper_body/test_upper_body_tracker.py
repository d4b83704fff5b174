from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from motion_tracking.body import upper_body as body
from motion_tracking.core.camera import Camera, View
from motion_tracking.core.detections import StereoDetections
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Transform, norm
from motion_tracking.core.measurements import Frame, to_ns
from motion_tracking.core.pose import Status
from motion_tracking.core.stereo import SkinBlobs
from motion_tracking.graphs.rigs import make_stereo_rig
from motion_tracking.papers.upper_body.cues.base import Bodies
from motion_tracking.papers.upper_body.cues.cones import Layers, sample_spots, spots_on
from motion_tracking.papers.upper_body.cues.images import Appearance, EdgeCue, HistogramCue, SkinCue
from motion_tracking.perception.stereo.geometry import StereoCamera, relative_pose
from motion_tracking.runtime.parts import make_stereo_detector
from motion_tracking.tracking.assembly import make_tracker

ARMS = [f"{side}_{joint}" for side in "lr" for joint in ("shoulder", "elbow", "wrist")]
SCENES = {
    "driving": (3, {"sim_robot.speed": 0.5, "sim_robot.pan_rate": 0.5}),
    "leaving": (7.5, {"sim_robot.absence": (0.5, 0.5), "sim.frame_rate": 10}),
    "passed": (4, {"sim_robot.passer_by": 2.0, "sim.frame_rate": 10}),
}


@cache
def scene(name):
    duration, values = SCENES[name]
    rig = make_stereo_rig({"sim.seed": 2, **values})
    camera = StereoCamera(*rig.cameras, relative_pose(*rig.cameras))
    detectors = [make_stereo_detector(detector, {}) for detector in ("skin_blobs", "stereo_keypoints")]
    steps = []
    for t in np.arange(0, duration, 1 / rig.settings.frame_rate):
        frames = [Frame(to_ns(t), image) for image in rig.images(t)]
        found = [detection for detector in detectors for detection in detector.detect(frames, camera)]
        steps.append((StereoDetections(to_ns(t), tuple(rig.views(t)), *found), rig.joints(t)))
    return steps


def track(steps, cues="edges,skin,blobs", **values):
    tracker = make_tracker({"tracker.name": "upper_body", "tracker.cues": cues} | values)
    unused = {} if "keypoints" in cues else {"keypoints": None}
    unused |= {"blobs": None, "images": None} if cues == "keypoints" else {}
    poses = [tracker.update(replace(detections, **unused)) for detections, _ in steps]
    errors = [
        np.mean([norm(pose.joints[name] - truth[name]) for name in ARMS]) if pose.joints else np.inf
        for pose, (_, truth) in zip(poses, steps, strict=True)
    ]
    return poses, np.array(errors)


@pytest.mark.parametrize(
    ("method", "most"),
    [("partitioned_qrs", 0.07), ("partitioned", 0.07), ("qrs", 0.1), ("condensation", 0.1), ("apf", 0.1)],
)
def test_each_strategy_follows_the_person_from_a_moving_robot(method, most):
    assert track(scene("driving"), **{"tracker.method": method})[1][10:].mean() < most


@pytest.mark.parametrize(
    ("cues", "most"), [("keypoints", 0.15), ("blobs", 0.1), ("keypoints,edges,skin,blobs,histograms", 0.06)]
)
def test_cues_work_alone_and_together(cues, most):
    assert track(scene("driving"), cues)[1][10:].mean() < most


def test_the_body_tracker_follows_too_and_gains_from_the_blobs():
    (poses, both), (_, alone) = (
        track(scene("driving"), cues, **{"tracker.method": "refined"}) for cues in ("keypoints,blobs", "keypoints")
    )
    assert both[10:].mean() < min(0.08, alone[10:].mean())
    assert 0 < poses[-1].measures["r_elbow_angle_std"] < 0.5
    with pytest.raises(InputError, match="needs the cue keypoints"):
        track([], "edges", **{"tracker.method": "refined"})


def test_the_2d_cues_carry_on_when_no_hand_is_triangulated():
    steps = [
        (replace(seen, blobs=SkinBlobs(seen.stamp_ns, seen.blobs.blobs[:1])) if index > 15 else seen, truth)
        for index, (seen, truth) in enumerate(scene("driving"))
    ]
    assert track(steps)[1][20:].mean() < min(0.12, 0.75 * track(steps, "blobs")[1][20:].mean())


@pytest.mark.parametrize("cues", ["edges,skin,blobs", "keypoints,edges,skin,blobs"])
def test_a_person_who_leaves_is_lost_and_found_again(cues):
    steps = scene("leaving")
    poses, errors = track(steps, cues)
    head_x = np.array([seen.views[0].project(truth["head"])[0] for seen, truth in steps])
    away = np.flatnonzero((head_x < 0) | (head_x > 320))
    assert {pose.status for pose in poses[away[0] + 12 : away[-1] - 2]} == {Status.LOST}
    assert not poses[away[len(away) // 2]].joints
    assert errors[away[-1] + 11 :].mean() < 0.1


@pytest.mark.parametrize("cues", ["edges,skin,blobs", "keypoints,edges,skin,blobs"])
def test_it_stays_with_its_person_when_another_passes_behind(cues):
    assert track(scene("passed"), cues)[1][5:].max() < 0.2


def test_one_seed_gives_one_result_and_the_size_adapts_only_if_asked():
    steps = scene("driving")[:15]
    assert track(steps)[1].tolist() == track(steps)[1].tolist() != track(steps, **{"tracker.seed": 1})[1].tolist()
    assert track(steps, **{"upper_body.adapt_size": False})[0][-1].details["shoulder_width"] == pytest.approx(0.35)
    assert track(steps)[0][-1].details["shoulder_width"] != pytest.approx(0.35)


@pytest.mark.parametrize("kind", [EdgeCue, SkinCue, HistogramCue])
def test_each_image_cue_prefers_the_tracked_arm_to_a_turned_one(kind):
    steps = scene("driving")[:20]
    tracker, detections = make_tracker({"tracker.name": "upper_body"}), steps[-1][0]
    for seen, _ in steps:
        pose = tracker.update(seen)
    states = np.tile(tracker._particles.mean(), (2, 1))
    states[1, body.LEFT.swings.start + 1] -= 0.8
    torsos = [np.append(view.normalised(pose.joints["torso"]), 2.0) for view in detections.views]
    appearance = Appearance()
    cue = kind(detections.images.views, appearance if kind is HistogramCue else torsos)
    if kind is HistogramCue:
        appearance.learn(cue, Bodies(states[:1], detections.views), 1.0)
    tracked, turned = cue.log_likelihood(Bodies(states, detections.views), 1)
    assert tracked > turned + 0.5


def test_a_forearm_behind_the_trunk_is_hidden_and_one_before_it_is_not():
    view = View(Camera(100, 100, np.array([[100.0, 0, 50], [0, 100, 50], [0, 0, 1]])), Transform(LINK_FROM_OPTICAL))
    states = np.zeros((2, body.DIMENSIONS))
    states[:, body.TRUNK_COLUMNS] = [[2, 0, 0.2, yaw, 0, 0, 0.2] for yaw in (np.pi, 0)]
    across_chest = body.swings_reaching((0.25, -0.22, -0.2), (0, 0.1, -1.0), 0.29, 0.25)
    for side in body.SIDES:
        states[:, side.lengths], states[:, side.swings] = body.USUAL_LENGTHS, across_chest
    wrist = spots_on([body.ARM_CONES[0][1]], [(0.95, 0.0, 0.1)])
    layers = Layers(np.ones((100, 1, 100), np.uint8), 1.0, (0, 0), (100, 100), view.camera.matrix)
    assert sample_spots(Bodies(states, [view]).seen[0], wrist, layers, smooth=False).tolist() == [[1, -1]]
