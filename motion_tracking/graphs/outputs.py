"""The names of the files that a graph writes."""

from itertools import count
from pathlib import Path

from motion_tracking.graphs.settings import OutputSettings
from motion_tracking.io.output import check_output
from motion_tracking.io.video import check_video_name
from motion_tracking.runtime.configuration import Values


def check_outputs(settings: OutputSettings, *, poses: bool = True, video: bool = True) -> None:
    if video and settings.video:
        check_video_name(Path(settings.video))
    for name in filter(None, (poses and settings.poses, video and settings.video)):
        check_output(Path(str(name)), overwrite=settings.overwrite, remedy="overwrite:=true")


def own_output(name: str, values: Values) -> str:
    """A node that may have run before takes the next free name: ``poses.csv``, ``poses_2.csv``, ..."""
    path = Path(name)
    if not values.get("run.respawn") or not path.exists():
        return name
    names = (path.with_name(f"{path.stem}_{number}{path.suffix}") for number in count(2))
    return str(next(other for other in names if not other.exists()))
