"""Whether anything can be shown, and with what."""

import json
import os
import shutil


def has_display() -> bool:
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def find_rviz() -> str | None:
    return shutil.which("rviz2")


def rviz_environment() -> dict[str, str]:
    """RViz belongs to a sourced ROS, which the ROS wheels' start-up hook has taken out of this environment."""
    # Importing OpenCV points Qt at its own plugins, which crash any other Qt.
    kept = {name: value for name, value in os.environ.items() if not (name.startswith("QT_") and "cv2" in value)}
    return kept | dict(json.loads(os.environ.get("MOTION_TRACKING_OUTER_ENV", "{}")))
