import numpy as np
import pytest

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import STANDARD_GRAVITY, norm, unit
from motion_tracking.simulation.arm_rig import ArmRig
from motion_tracking.simulation.settings import SimulationSettings


@pytest.fixture
def curl(tmp_path):
    """A right elbow that bends at 1 rad/s for 2 s, far from the origin, with no legs and a short gap."""
    lines = ["DataRate\tNumFrames\tUnits", "50\t101\tm", "Frame#\tTime\tLShoulder\tRShoulder\tRElbow\tRWrist"]
    for frame in range(101):
        t = frame / 50
        wrist = [""] * 3 if 40 < frame < 45 else [4.8, 1.1 - 0.25 * np.cos(t), 3 + 0.25 * np.sin(t)]
        lines.append("\t".join(map(str, [frame, t, 5.2, 1.4, 3, 4.8, 1.4, 3, 4.8, 1.1, 3, *wrist])))
    (tmp_path / "curl.trc").write_text("\n".join(lines))
    return SimulationSettings(motion=str(tmp_path / "curl.trc"), imu_errors=0)


def flexion(joints):
    upper, fore = unit(np.diff([joints[f"r_{name}"] for name in ("shoulder", "elbow", "wrist")], axis=0))
    return np.arccos(upper @ fore)


def assert_faces_the_camera_in_view(rig):
    poses = [rig.joints(t) for t in np.linspace(0, rig.duration, 12)]
    pixels = rig.view.project(np.array([list(joints.values()) for joints in poses]))
    assert ((pixels > 0) & (pixels < [640, 480])).all()
    assert unit(np.mean([joints["r_shoulder"] - joints["l_shoulder"] for joints in poses], axis=0))[1] > 0.9
    assert min(joints[f"{side}_ankle"][2] for joints in poses for side in "lr") == pytest.approx(0.06, abs=0.05)


def test_a_file_keeps_its_own_time_and_then_plays_back_and_forth(curl, caplog):
    rig = ArmRig(curl)
    assert rig.duration == 2
    assert "gaps in r_wrist" in caplog.text
    for t, angle in ((0.5, 0.5), (0.85, 0.85), (1.6, 1.6), (2.5, 1.5), (4.5, 0.5), (1e10 + 1, 1.0)):
        assert flexion(rig.joints(t)) == pytest.approx(angle, abs=0.01)
    force = np.array([rig.imu(t, 0).acceleration for t in np.arange(0, 8.5, 0.01)])
    assert np.abs(norm(force) - STANDARD_GRAVITY).max() < 2.5
    assert norm(rig.imu(0, 0).angular_velocity) < 1e-6


def test_a_partial_body_is_completed_and_placed(curl):
    rig = ArmRig(curl)
    assert len(rig.joints(0)) == 15
    assert_faces_the_camera_in_view(rig)


def test_a_file_without_the_chosen_arm_is_refused(curl):
    with pytest.raises(InputError, match="does not show l_elbow, l_wrist"):
        ArmRig(curl, "left")


@pytest.mark.parametrize(
    "name",
    [
        "mocap-bandai/dataset-2_wave-right-hand_normal_001.bvh",
        "mocap-cmu-bvh/16_15.bvh",
        "mocap-hdm05/HDM_bd_grabHighR_001_120.amc",
        "mocap-uiprmd/trc/m10_s02_e01.trc",
    ],
)
def test_real_motion_is_placed_and_gives_a_believable_imu(shared_data, name):
    rig = ArmRig(SimulationSettings(motion=str(shared_data / name)))
    assert_faces_the_camera_in_view(rig)
    samples = [rig.imu(t, 0) for t in np.arange(0, rig.duration, 0.02)]
    assert max(norm(sample.acceleration) for sample in samples) < 35
    assert max(norm(sample.angular_velocity) for sample in samples) < 15
