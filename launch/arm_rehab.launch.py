"""Tracks one arm from a camera and an IMU. Add ``--show-args`` to the launch command for its arguments."""

from launch import LaunchDescription

from motion_tracking.nodes.support.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("arm_rehab")
