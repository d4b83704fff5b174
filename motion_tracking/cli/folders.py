"""The recordings in a study's folder, and the name that each one's results get."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from motion_tracking.core.errors import InputError


def recordings_of(
    inputs: Sequence[Path], outputs: Sequence[str | Path | None], *, prefers_logs: bool = False
) -> tuple[list[tuple[Path, str]], bool]:
    """Each with its name, and whether any input was a folder of recordings. The ``outputs`` are not searched.

    One in a folder is named by its path there, as ``anna/monday``. IMU logs mostly go with a video, so they count
    only in a folder that holds nothing else, or for a tracker that ``prefers_logs``. A take's first log stands for all.
    """
    from motion_tracking.runtime.contents import name_of, worn_logs

    passed_over, found, has_folder = {Path(path).resolve() for path in outputs if path}, [], False
    for given in inputs:
        if not given.is_dir() and (logs := worn_logs(given)):
            first, name = next(iter(logs.items()))
            found += [] if (first, name.take) in found else [(first, name.take)]
            continue
        if not given.is_dir() or _is_one_recording(given) or _is_one_take(given):
            found.append((given, name_of(given)))
            continue
        paths = list(_search(given, passed_over | {given.resolve()}))
        takes = (
            dict(_takes_in(given, passed_over | {given.resolve(), *map(Path.resolve, paths)}))
            if prefers_logs or not paths
            else {}
        )
        if not (paths := [*paths, *takes]):
            raise InputError(
                f"{given} holds no .mcap, .db3 or .bag file, no video, and no log named like r_forearm.csv"
            )
        top, has_folder = Path(name_of(given) if len(inputs) > 1 else ""), True
        names = [str(top / path.parent.relative_to(given) / (takes.get(path) or name_of(path))) for path in paths]
        counts = Counter(map(str.casefold, names))
        # take.mp4 beside take.mov: both keep their endings.
        found += [
            (path, name if counts[name.casefold()] == 1 else str(top / path.relative_to(given)))
            for path, name in zip(paths, names, strict=True)
        ]
    return found, has_folder


def _search(folder: Path, seen: set[Path]) -> Iterator[Path]:
    from motion_tracking.io.bag import is_bag
    from motion_tracking.runtime.contents import VIDEO_SUFFIXES

    for path in sorted(folder.iterdir()):
        is_overlay = path.name == "overlay.mp4" and path.with_name("poses.csv").exists()
        if path.name.startswith(".") or is_overlay or path.name == "metadata.yaml":
            continue
        if not path.is_dir():
            if path.suffix.lower() in VIDEO_SUFFIXES or is_bag(path):
                yield path
        # A link may lead back up.
        elif path.resolve() not in seen:
            seen.add(path.resolve())
            # One that cannot be listed then fails as a recording, and costs only itself.
            yield from (
                [path] if not os.access(path, os.R_OK | os.X_OK) or _is_one_recording(path) else _search(path, seen)
            )


def _takes_in(folder: Path, seen: set[Path]) -> Iterator[tuple[Path, str]]:
    """Of IMU logs, each with its name."""
    from motion_tracking.io.imu_log.naming import logs_in

    firsts = {name.take: path for path, name in reversed(logs_in(folder).items())}
    yield from sorted((path, take) for take, path in firsts.items())
    for path in sorted(folder.iterdir()):
        if path.is_dir() and not path.name.startswith(".") and path.resolve() not in seen:
            seen.add(path.resolve())
            yield from [(path, path.name)] if _is_one_take(path) else _takes_in(path, seen)


def _is_one_take(folder: Path) -> bool:
    """It holds only IMU logs, and no two of one segment."""
    from motion_tracking.runtime.contents import worn_logs

    segments = [name.segment for name in worn_logs(folder).values()]
    return 0 < len(segments) == len(set(segments))


def _is_one_recording(folder: Path) -> bool:
    from motion_tracking.io.openpose import camera_folders

    return _is_one_bag(folder) or bool(camera_folders(folder))


def _is_one_bag(folder: Path) -> bool:
    """It lists its parts, or holds nothing else that is a recording, as when its recorder was killed."""
    from motion_tracking.io.bag.layout import METADATA, bag_files
    from motion_tracking.io.bag.storage import RefusalError
    from motion_tracking.runtime.contents import VIDEO_SUFFIXES

    try:
        bag_files(folder, lambda _: None)
    except RefusalError:
        return False
    others = (path for path in folder.iterdir() if not path.name.startswith("."))
    return (folder / METADATA).is_file() or not any(
        path.is_dir() or path.suffix.lower() in VIDEO_SUFFIXES for path in others
    )
