"""``tf2_ros``, ``cv_bridge`` and ``rosbag2_py`` where they import, and thin equivalents where they do not."""

from importlib import import_module
from types import ModuleType


def optional(name: str) -> ModuleType | None:
    try:
        return import_module(name)
    # A cv_bridge that was built for another NumPy or OpenCV fails with the latter two.
    except (ImportError, AttributeError, SystemError):
        return None
