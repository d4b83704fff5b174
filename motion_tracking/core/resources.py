"""Where the package's ``config``, ``launch`` and ``rviz`` folders are, however it was installed."""

from functools import cache
from pathlib import Path


def resource_path(*parts: str) -> Path:
    """A file such as ``("config", "arm_rehab.yaml")``. Whether it exists is for the caller to check."""
    return _resource_folder().joinpath(*parts)


@cache
def _resource_folder() -> Path:
    package = Path(__file__).parents[1]
    # An editable install runs the checkout's files, and colcon's symlink install links to them.
    checkout = Path(__file__).resolve().parents[2]
    if (checkout / "package.xml").is_file():
        return checkout
    # pip and colcon put share/ in the prefix, which is a different number of levels up on each platform.
    for prefix in package.parents:
        if (prefix / "share" / "motion_tracking").is_dir():
            return prefix / "share" / "motion_tracking"
    raise FileNotFoundError(f"there is no share/motion_tracking above {package}; install the package again")
