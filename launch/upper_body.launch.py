"""Tracks the upper body from a stereo camera. Add ``--show-args`` to the launch command for its arguments."""

from launch import LaunchDescription

from motion_tracking.nodes.support.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("upper_body")
