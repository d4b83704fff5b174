import numpy as np
import pytest

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import norm
from motion_tracking.simulation.arm_rig import ArmRig
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.simulation.signals import DAY

MOTIONS = ("circle", "reach", "drink")


def path(rig, joint, times):
    return np.array([rig.joints(t)[joint] for t in times])


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("side", ["right", "left"])
def test_the_chosen_arm_moves_from_rest_on_a_shoulder_that_gives(motion, side):
    rig = ArmRig(SimulationSettings(motion=motion, seed=2), side)
    times, own, other = np.arange(0, 16, 0.1), side[0], "lr"[side == "left"]
    shoulder, elbow, wrist = (path(rig, f"{own}_{joint}", times) for joint in ("shoulder", "elbow", "wrist"))
    assert rig.duration is None
    assert norm(wrist[:10] - wrist[0]).max() < 1e-3
    assert norm(wrist - wrist[0]).max() > 0.18
    assert np.ptp(path(rig, f"{other}_wrist", times), axis=0).max() < 0.01
    assert 0.015 < norm(shoulder - shoulder[0]).max() < 0.1
    assert np.ptp(norm(elbow - shoulder)) < 1e-4
    assert np.ptp(norm(wrist - elbow)) < 1e-4


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("start", [0.0, 2 * DAY - 4, 1e10])
def test_the_acceleration_has_no_steps_at_any_time(motion, start):
    rig = ArmRig(SimulationSettings(motion=motion, imu_errors=0))
    force = np.array([rig.imu(start + t, 0).acceleration for t in np.arange(0, 8, 0.02)])
    assert 0.005 < norm(np.diff(force, axis=0)).max() < 1.0


def test_the_circle_is_level_and_never_quite_repeats():
    wrist = path(ArmRig(SimulationSettings()), "r_wrist", np.arange(2, 20, 0.05))
    radii = norm(wrist - (wrist.max(axis=0) + wrist.min(axis=0)) / 2)
    assert np.ptp(wrist[:, 2]) < 0.02
    assert radii.mean() == pytest.approx(0.11, abs=0.015)
    assert 0.002 < radii.std() < 0.012


def test_clinic_notes_are_near_the_truth_but_not_on_it():
    errors, lengths = [], []
    for seed in range(12):
        rig = ArmRig(SimulationSettings(seed=seed), "left", "upper_arm")
        notes, joints = rig.clinic_notes(), rig.joints(0)
        lengths.append(norm(joints["l_wrist"] - joints["l_elbow"]))
        errors.append([notes["arm.forearm_length"] - lengths[-1], norm(notes["arm.shoulder"] - joints["l_shoulder"])])
        assert (notes["arm.side"], notes["arm.imu_placement"], notes["colour.target"]) == ("left", "upper_arm", "skin")
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(errors), axis=0)), [0.005, 0.01], rtol=0.5)
    assert np.ptp(lengths) > 0.03


def test_bad_input_is_named():
    with pytest.raises(InputError, match="did you mean 'circle'"):
        ArmRig(SimulationSettings(motion="cirle"))
    with pytest.raises(InputError, match="placement cannot be 'ankle'"):
        ArmRig(SimulationSettings(), placement="ankle")
    with pytest.raises(InputError, match="no time -1"):
        ArmRig(SimulationSettings()).image(-1)
