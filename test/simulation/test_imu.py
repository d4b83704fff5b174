import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motion_tracking.core.geometry import STANDARD_GRAVITY, norm, unit
from motion_tracking.simulation.arm_rig import ArmRig
from motion_tracking.simulation.settings import SimulationSettings


def record(rig, times):
    samples = [rig.imu(t, 0) for t in times]
    turns = Rotation.from_quat([sample.orientation for sample in samples])
    return np.array([s.acceleration for s in samples]), np.array([s.angular_velocity for s in samples]), turns


@pytest.mark.parametrize("start", [2.0, 1e10])
def test_an_ideal_sensor_integrates_to_its_own_orientation_and_path(start):
    rig = ArmRig(SimulationSettings(motion="reach", imu_errors=0))
    times = start + np.arange(400) / 100
    force, rate, turns = record(rig, times)
    np.testing.assert_allclose((turns[:-2].inv() * turns[2:]).as_rotvec() * 50, rate[1:-1], atol=0.02)
    acceleration = turns.apply(force) - [0, 0, STANDARD_GRAVITY]
    wrist = np.array([rig.joints(t)["r_wrist"] for t in times])
    height = (wrist + turns.apply([-0.04, 0, 0.03]))[:, 2]
    np.testing.assert_allclose(np.diff(height[::5], 2) * 400, acceleration[5:-5:5, 2], atol=0.1)


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("placement", ["wrist", "upper_arm"])
def test_the_noted_heading_turns_the_sensor_onto_the_limb(side, placement):
    rig = ArmRig(SimulationSettings(motion="drink", seed=3), side, placement)
    times = np.arange(0, 8, 0.25)
    world = Rotation.from_euler("z", rig.clinic_notes()["arm.imu_heading"]) * record(rig, times)[2]
    arm = np.array([[rig.joints(t)[f"{side[0]}_{joint}"] for joint in ("shoulder", "elbow", "wrist")] for t in times])
    upper, fore = (world.inv().apply(unit(bone)) for bone in np.diff(arm, axis=1).swapaxes(0, 1))
    off_axis = np.degrees(np.arccos((fore if placement == "wrist" else upper)[:, 0]))
    assert 0.5 < off_axis.mean() < 12
    if placement == "upper_arm":
        assert (fore[:, 1] < -0.5).all()
        assert np.abs(fore[:, 2]).max() < 0.2


def test_at_rest_it_reads_gravity_with_noise_and_bias():
    force, rate, turns = record(ArmRig(SimulationSettings(seed=1)), np.arange(90) / 100)
    np.testing.assert_allclose(turns.apply(force).mean(axis=0), [0, 0, STANDARD_GRAVITY], atol=0.2)
    np.testing.assert_allclose(np.diff(force, axis=0).std(axis=0) / np.sqrt(2), 0.014, rtol=0.3)
    assert 0.002 < norm(rate.mean(axis=0)) < 0.03


def test_a_raw_sensor_has_no_orientation_and_the_same_readings():
    raw, full = (ArmRig(SimulationSettings(imu_orientation=flag)).imu(3.21, 77) for flag in (False, True))
    assert (raw.stamp_ns, raw.orientation) == (77, None)
    np.testing.assert_array_equal(raw.acceleration, full.acceleration)


def test_a_reading_does_not_depend_on_earlier_calls():
    used, fresh = ArmRig(SimulationSettings()), ArmRig(SimulationSettings())
    record(used, np.arange(0, 9, 0.7))
    np.testing.assert_array_equal(used.imu(4.003, 0).orientation, fresh.imu(4.003, 0).orientation)
