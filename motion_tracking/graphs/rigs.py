"""The simulated rig that a set of settings describes."""

from motion_tracking.pipeline.configuration import Values
from motion_tracking.simulation.arm_rig import ArmRig
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.trackers.arm.settings import ArmSettings


def make_rig(values: Values) -> ArmRig:
    """The patient wears the IMU where the tracker is told that it is."""
    arm = ArmSettings.from_values(values)
    return ArmRig(SimulationSettings.from_values(values), arm.side, arm.imu_placement)
