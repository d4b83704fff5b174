"""IMU logs in text: Xsens MT Manager, old MT logs, DOT, x-io, and any table with named columns."""

from motion_tracking.formats.imu_log.reader import read_imu_log
from motion_tracking.formats.imu_log.settings import ImuLogSettings, UnstatedError

__all__ = ["ImuLogSettings", "UnstatedError", "read_imu_log"]
