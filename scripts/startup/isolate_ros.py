"""Keeps a ROS that is sourced in the shell out of a Python that has the ROS wheels: mixed, their libraries crash.

setup.py installs this as a start-up hook that runs just before the wheels' own, which then starts Python again with
the environment left here. What it changes is kept as JSON in MOTION_TRACKING_OUTER_ENV, for starting programs of the
sourced ROS such as RViz.
"""

import os
import sys

RESTARTED_MARK = "_ROS_WHEELS_BOOTSTRAP_COMPLETE"
SEARCH_PATHS = ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH", "LD_LIBRARY_PATH", "PYTHONPATH")


def isolate() -> None:
    if not has_ros(sys.prefix):
        return
    others = [prefix for prefix in entries("AMENT_PREFIX_PATH") if not is_within(prefix, sys.prefix)]
    # A workspace that was built on these wheels has no rcl of its own, and stays.
    if any(map(has_ros, others)):
        forget(others)
    # The mark is also inherited from a Python of another environment, whose libraries are not these.
    elif not any(is_within(folder, sys.prefix) for folder in entries("LD_LIBRARY_PATH")):
        os.environ.pop(RESTARTED_MARK, None)


def forget(prefixes: list[str]) -> None:
    import json  # here, or every start of Python would pay for it

    changed = (*SEARCH_PATHS, "RMW_IMPLEMENTATION", RESTARTED_MARK)
    outer = {name: os.environ[name] for name in changed if name in os.environ}
    os.environ["MOTION_TRACKING_OUTER_ENV"] = json.dumps(outer)
    for name in changed:
        kept = [folder for folder in entries(name) if not any(is_within(folder, prefix) for prefix in prefixes)]
        if kept and name in SEARCH_PATHS:
            os.environ[name] = os.pathsep.join(kept)
        else:
            os.environ.pop(name, None)


def has_ros(prefix: str) -> bool:
    return os.path.exists(os.path.join(prefix, "lib", "librcl.so"))


def entries(variable: str) -> list[str]:
    return [entry for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def is_within(path: str, folder: str) -> bool:
    return (os.path.realpath(path) + os.sep).startswith(os.path.realpath(folder) + os.sep)


isolate()
