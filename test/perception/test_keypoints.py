"""The real networks, on simulated people whose joints are known."""

import shutil
from dataclasses import replace
from itertools import islice

import cv2
import numpy as np
import pytest

from motion_tracking.core.geometry import norm
from motion_tracking.core.measurements import Frame, to_ns
from motion_tracking.io.video import read_video
from motion_tracking.perception.appearance import appearance_of, difference
from motion_tracking.perception.blazepose import LandmarkModel
from motion_tracking.perception.crop import Crop
from motion_tracking.perception.ensemble import LEGS, Ensemble, mirrored_look, with_sides_of
from motion_tracking.perception.flow import Flow
from motion_tracking.perception.keypoints import LANDMARKS, KeypointDetector, keypoints_of
from motion_tracking.perception.networks import find_model
from motion_tracking.perception.search import Search
from motion_tracking.perception.settings import KeypointSettings
from motion_tracking.perception.sides import OTHER_SIDE, SteadySides, turned_round
from motion_tracking.runtime.offline import OfflineRun
from motion_tracking.simulation.arm_rig import ArmRig
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.tracking.people.association import ALIKE

pytest.importorskip("ai_edge_litert", reason="LiteRT has no wheel for this platform")

JOINTS = ("l_shoulder", "r_shoulder", "r_elbow", "r_wrist")
ROWS = [LANDMARKS[name] for name in JOINTS]
NEAR = 22
"""Pixels, of which the shoulders are about 130 apart."""


def scene(tone):
    rig = ArmRig(SimulationSettings(skin_tone=tone, seed=tone))
    points = np.array([rig.joints(3.0)[name] for name in JOINTS])
    return rig.image(3.0), rig.view.project(points)


def people(image):
    return KeypointDetector(KeypointSettings()).people(Frame(0, image))


@pytest.fixture(scope="module")
def patient():
    return scene(1)


@pytest.fixture(scope="module")
def seen(patient):
    return people(patient[0])[0]


@pytest.fixture(scope="module")
def pair(patient):
    other, pixels = scene(4)
    return np.hstack([patient[0][:, 80:560], other[:, 80:560]]), [patient[1] - (80, 0), np.add(pixels, (400, 0))]


def test_a_look_at_the_mirror_image_is_brought_back(patient, seen):
    mirrored = mirrored_look(LandmarkModel("full", None), patient[0], seen.crop)
    assert norm(mirrored.pixels[ROWS] - patient[1]).max() < NEAR
    assert norm(mirrored.positions - seen.positions)[ROWS].mean() < 0.15


@pytest.mark.parametrize("crossed", ["nothing", "legs", "all"])
def test_an_ensembles_looks_agree_on_left_and_right(seen, crossed):
    rows = np.where(LEGS, OTHER_SIDE, np.arange(len(LEGS)))
    legs = replace(seen, pixels=seen.pixels[rows], positions=seen.positions[rows])
    other = with_sides_of(seen, {"nothing": seen, "legs": legs, "all": turned_round(seen)}[crossed])
    assert np.array_equal(other.pixels, seen.pixels)
    assert np.array_equal(other.positions, seen.positions)


def test_an_ensemble_without_its_second_model_says_so_and_goes_on(patient, seen, tmp_path, caplog):
    for name in ("detector", "full"):
        shutil.copy(find_model(name, None), tmp_path)
    (found,) = KeypointDetector(KeypointSettings(ensemble=True, models=str(tmp_path))).people(Frame(0, patient[0]))
    assert "motion-tracking models heavy" in caplog.text
    assert norm(found.pixels[ROWS] - patient[1]).max() < NEAR
    assert norm(found.pixels - seen.pixels)[ROWS].max() > 0.1


@pytest.mark.parametrize(
    ("values", "is_ensemble"),
    [({}, False), ({"tracker.best": True}, True), ({"tracker.best": True, "keypoints.ensemble": False}, False)],
)
def test_best_takes_the_ensemble_unless_told_not_to(values, is_ensemble, patient, monkeypatch):
    looks, look = [], Ensemble.look
    monkeypatch.setattr(Ensemble, "look", lambda *arguments: looks.append(1) or look(*arguments))
    list(OfflineRun({"tracker.name": "body"} | values).poses([Frame(0, patient[0])]))
    assert bool(looks) == is_ensemble


@pytest.mark.parametrize("tone", [1, 6])
def test_a_person_is_found_lost_and_found_again(tone):
    image, truth = scene(tone)
    detector = KeypointDetector(KeypointSettings())
    for index in (0, 2):
        found = detector.detect(Frame(to_ns(index / 10), image))
        assert norm(found.pixels[[found.usable()[name] for name in JOINTS]] - truth).max() < NEAR
        assert detector.detect(Frame(to_ns((index + 1) / 10), np.full_like(image, 120))).names == ()


@pytest.mark.parametrize("quarters", [1, 2, 3], ids=["lying_left", "upside_down", "lying_right"])
def test_a_person_is_found_at_any_angle(quarters, patient, seen):
    (image, truth), positions = patient, seen.positions
    for _ in range(quarters):
        truth = np.column_stack([truth[:, 1], image.shape[1] - 1 - truth[:, 0]])
        image, positions = np.rot90(image).copy(), positions[:, [1, 0, 2]] * (1, -1, 1)
    (turned,) = people(image)
    assert norm(turned.pixels[ROWS] - truth).max() < NEAR
    assert norm(turned.positions - positions)[ROWS].mean() < 0.08


def test_a_point_of_a_turned_crop_maps_back_to_its_pixel():
    image, crop = np.zeros((40, 60, 3), np.uint8), Crop(25.0, 18.0, 32.0, 0.7)
    image[14:17, 30:33] = 255
    patch = crop.cut(image, 128)[..., 0]
    centre = [np.average(axis + 0.5, weights=patch) / 128 for axis in np.mgrid[:128, :128][::-1]]
    assert crop.to_image(np.array(centre)) == pytest.approx((31, 15), abs=0.05)


def test_two_people_are_found_once_each_and_keep_their_order(pair):
    image, truths = pair
    detector = KeypointDetector(KeypointSettings(), 3)
    first, second = (detector.people(Frame(stamp, image)) for stamp in (0, to_ns(0.03)))
    order = [int(person.crop.x > 480) for person in first]
    assert sorted(order) == [0, 1]
    for index, person in zip(order, second, strict=True):
        assert norm(person.pixels[ROWS] - truths[index]).max() < NEAR


def test_people_differ_in_their_looks_and_each_keeps_theirs(pair):
    detector, darker = KeypointDetector(KeypointSettings(), 2), (0.8 * pair[0]).astype(np.uint8)
    darker[:, 480:] = darker[:, 480:, ::-1]
    before, after = detector.detect(Frame(0, pair[0])), detector.detect(Frame(to_ns(0.03), darker))
    left, right = sorted(
        zip((before, *before.others), (after, *after.others), strict=True), key=lambda two: two[0].pixels[0, 0]
    )
    assert difference(*(own.appearance for own in left)) < ALIKE < difference(*(own.appearance for own in right))


@pytest.mark.parametrize(("shift", "is_carried"), [(5, True), (40, False)])
def test_flow_carries_a_small_movement_and_leaves_a_large_one_to_the_model(patient, seen, shift, is_carried):
    carried = Flow(patient[0], seen).carried(np.roll(patient[0], shift, axis=1))
    assert (carried is not None) == is_carried
    assert not is_carried or norm(carried.pixels[ROWS] - seen.pixels[ROWS] - (shift, 0)).max() < 1


def test_the_model_looks_again_between_images_and_catching_up_changes_nothing(monkeypatch):
    rig, looks, look = ArmRig(SimulationSettings()), [], LandmarkModel.look
    monkeypatch.setattr(LandmarkModel, "look", lambda *given: looks.append(1) or look(*given))
    frames = [Frame(to_ns(t), rig.image(t)) for t in np.arange(12) / 30]
    live, offline = KeypointDetector(KeypointSettings()), KeypointDetector(KeypointSettings())
    found, before, after = [], [], []
    for frame in frames:
        looks.clear()
        found.append(live.detect(frame).pixels)
        before.append(len(looks))
        live.catch_up()
        after.append(len(looks) - before[-1])
    assert (sum(before[1:]), np.flatnonzero(after).tolist()) == (0, [5, 10])
    np.testing.assert_array_equal(found, [offline.detect(frame).pixels for frame in frames])


def test_an_appearance_is_in_cielab(patient, seen):
    for colour in np.random.default_rng(0).integers(0, 256, (20, 3), np.uint8):
        expected = cv2.cvtColor(colour[None, None] / np.float32(255), cv2.COLOR_BGR2Lab)[0, 0]
        trunk = appearance_of(np.full_like(patient[0], colour), keypoints_of(seen, 0))[0]
        assert trunk == pytest.approx(expected, abs=0.5)


def test_an_unknown_keypoint_costs_an_appearance_only_its_own_parts(patient, seen):
    whole = keypoints_of(seen, 0)
    pixels = np.where([["elbow" in name] for name in whole.names], np.nan, whole.pixels)
    colours = appearance_of(patient[0], replace(whole, pixels=pixels))
    assert colours[0] == pytest.approx(appearance_of(patient[0], whole)[0])
    assert np.isnan(colours[1]).all()


def test_an_empty_room_that_does_not_change_is_seldom_searched(patient):
    search, empty = Search(), np.full_like(patient[0], 120)
    searched = [t for t in np.arange(0, 10, 1 / 30) if search.regions(Frame(to_ns(t), empty), is_wanted=True)]
    assert sum(t > 3 for t in searched) <= 4
    assert search.regions(Frame(to_ns(searched[-1] + 0.2), patient[0]), is_wanted=True)


def test_a_real_table_is_not_taken_for_a_person(shared_data):
    video, detector = (
        shared_data / "intel-samples" / "one-by-one-person-detection.mp4",
        KeypointDetector(KeypointSettings()),
    )
    found = [bool(detector.people(Frame(to_ns(t), image))) for t, image in islice(read_video(video), 75)]
    assert not any(found[:60])
    assert all(found[68:])


def test_a_spread_is_in_pixels_and_grows_when_the_joint_is_hidden(patient, seen):
    image, wrist = patient[0], LANDMARKS["r_wrist"]
    assert ((seen.spreads[ROWS] > 1) & (seen.spreads[ROWS] < NEAR)).all()
    covered = cv2.circle(image.copy(), tuple(seen.pixels[wrist].astype(int).tolist()), 70, (120, 120, 120), -1)
    assert LandmarkModel("full", None).look(covered, seen.crop).spreads[wrist] > 2 * seen.spreads[wrist]
    (doubled,) = people(cv2.resize(image, None, fx=2, fy=2))
    assert np.median(doubled.spreads / seen.spreads) == pytest.approx(2, rel=0.25)


def test_each_mask_covers_its_own_person(pair):
    image, truths = pair
    for index, person in enumerate(
        sorted(KeypointDetector(KeypointSettings(), 2).people(Frame(0, image)), key=lambda person: person.crop.x)
    ):
        mask = person.mask(*image.shape[1::-1])
        chests = [tuple((truth[:2].mean(axis=0) + np.array([0, 30])).astype(int)[::-1]) for truth in truths]
        assert mask[chests[index]] > 200
        assert mask[chests[1 - index]] < 50
        assert 0.05 < np.mean(mask > 127) < 0.25


def test_the_3d_landmarks_are_in_metres_along_the_optical_axes(seen):
    left, right, _, wrist = seen.positions[ROWS]
    assert 0.25 < left[0] - right[0] < 0.45
    assert -0.6 < left[1] < -0.3
    # The patient holds the hand toward the camera.
    assert wrist[2] < right[2] - 0.05


def test_the_other_side_of_a_landmark_has_its_name():
    swapped = {"l": "r", "r": "l", "n": "n"}
    assert {swapped[name[0]] + name[1:]: OTHER_SIDE[index] for name, index in LANDMARKS.items()} == LANDMARKS
    assert OTHER_SIDE[OTHER_SIDE].tolist() == list(range(33))


@pytest.mark.parametrize(
    ("model", "period", "expected"),
    [
        ("FFFFBBFBF", 1 / 32, "FFFFFFFFF"),
        ("BBFFFF", 1 / 32, "BBBFFF"),
        ("FFFFFFFFBBBBBB", 1 / 8, "FFFFFFFFFFFFBB"),
        ("FFFFBB", 1.0, "FFFFBB"),
    ],
    ids=["flicker", "wrong_start", "lasting", "time_to_turn"],
)
def test_front_and_back_change_only_when_the_model_insists(model, period, expected, seen):
    sides, views = SteadySides(), {"F": seen, "B": turned_round(seen)}
    for index, (said, meant) in enumerate(zip(model, expected, strict=True)):
        steady = sides.update(views[said], to_ns(index * period))
        assert np.array_equal(steady.pixels, views[meant].pixels)
        assert np.array_equal(steady.positions, views[meant].positions)


def test_a_real_man_with_a_blurred_face_is_never_seen_from_behind(shared_data):
    if not (video := shared_data / "pose2sim-balance" / "cam02.mp4").is_file():
        pytest.skip(f"there is no {video}")
    capture, detector, widths = cv2.VideoCapture(str(video)), KeypointDetector(KeypointSettings()), []
    for index in range(80):
        image = capture.read()[1]
        if index % 2 == 0:
            left, right = detector.people(Frame(to_ns(index / 60), image))[0].pixels[ROWS[:2], 0]
            widths.append(left - right)
    # Alone, the model swaps his shoulders in a third of these images. One in which it merges them remains.
    assert min(widths) > -0.5 * np.median(widths)
