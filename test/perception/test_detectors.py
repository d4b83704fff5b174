import cv2
import numpy as np
import pytest

from motion_tracking.core.geometry import norm, unit
from motion_tracking.core.measurements import Frame, to_ns
from motion_tracking.perception.colour import ColourTracker
from motion_tracking.perception.face import FaceFinder
from motion_tracking.perception.settings import ColourSettings
from motion_tracking.simulation.arm_rig import ArmRig
from motion_tracking.simulation.settings import SimulationSettings


def misses(rig, times, target="skin"):
    """Metres from the tracked blob to the hand or the band; NaN while there is none."""
    tracker, view, found = ColourTracker(ColourSettings(target=target)), rig.view, []
    for t in times:
        blob, joints = tracker.detect(Frame(to_ns(t), rig.image(t))).tracked, rig.joints(t)
        point = joints["r_wrist"] + 0.085 * (target == "skin") * unit(joints["r_wrist"] - joints["r_elbow"])
        pixel = np.array([blob.x, blob.y]) if blob else np.full(2, np.nan)
        found.append(norm(view.centre + view.depth(point) * view.ray(pixel) - point))
    return np.array(found)


def discs(index, *centres):
    image = np.full((240, 320, 3), 120, np.uint8)
    for centre in centres:
        cv2.circle(image, centre, 12, (40, 190, 40), -1)
    return Frame(to_ns(index / 30), image)


@pytest.mark.parametrize("tone", range(1, 7))
def test_the_moving_hand_is_followed_in_every_skin_tone(tone):
    rig = ArmRig(SimulationSettings(seed=tone, skin_tone=tone))
    assert np.median(misses(rig, np.arange(1.5, 3, 0.1))[5:]) < 0.03


@pytest.mark.parametrize("target", ["skin", "band"])
def test_the_target_is_lost_behind_a_board_and_found_again(target):
    times = np.arange(30, 72) / 15
    found = misses(ArmRig(SimulationSettings(marker=target, occlusion=(3, 1))), times, target)
    assert (found[(times > 2.4) & (times < 3)] < 0.03).all()
    assert not (found[(times > 3) & (times < 4)] < 0.1).any()
    assert (found[times > 4.3] < 0.03).all()


@pytest.mark.parametrize("rows_below", [0, 640], ids=["wide", "upright"])
def test_a_face_that_comes_late_is_found_one_look_after_its_search(rows_below):
    rig, finder = ArmRig(SimulationSettings()), FaceFinder()
    image = np.pad(rig.image(0.0), ((0, rows_below), (0, 0), (0, 0)))
    faces = {t: finder.find(Frame(to_ns(t), image * (t > 1.5))) for t in np.arange(12) / 4}
    finder.close()
    assert [t for t, face in faces.items() if face] == [2.25, 2.5, 2.75]
    assert norm(rig.view.project(rig.joints(0.0)["head"]) - (faces[2.25].x, faces[2.25].y)) < faces[2.25].size / 2


def test_a_resting_patch_that_the_target_touches_stays_apart():
    tracker = ColourTracker(ColourSettings(target="band"))
    for index, x in enumerate(range(100, 181, 4)):
        seen = tracker.detect(discs(index, (x, 120), (200, 120)))
    assert seen.tracked.x == pytest.approx(180, abs=2)
    assert max(seen.candidates, key=lambda blob: blob.size).x == pytest.approx(200, abs=2)


def test_the_colour_tracker_takes_a_new_image_size_and_a_clock_set_back():
    tracker = ColourTracker(ColourSettings(target="band"))
    tracker.detect(Frame(to_ns(0.5), np.zeros((90, 70, 3), np.uint8)))
    assert tracker.detect(discs(30, (50, 60))).tracked.x == pytest.approx(50, abs=1)
    assert tracker.detect(discs(0, (250, 60))).tracked.x == pytest.approx(250, abs=1)
