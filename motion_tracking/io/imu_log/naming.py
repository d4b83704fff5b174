"""Logs whose names say what wore the sensor: ``ann.r_forearm.csv``, or ``r_forearm.csv`` in the folder ``ann``."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from motion_tracking.core.segments import BODY_SEGMENTS, ImuSet
from motion_tracking.io import xbus

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".dat", "")
_SEGMENTS = ImuSet(BODY_SEGMENTS)


class LogName(NamedTuple):
    take: str
    segment: str


def log_name(path: Path) -> LogName | None:
    """None if the name ends in no segment."""
    for start in (0, *(mark.end() for mark in re.finditer(r"[._ -]", path.stem))):
        if segment := _SEGMENTS.named(path.stem[start:].replace("-", "_")):
            folder = Path(os.path.abspath(path)).parent  # noqa: PTH100 - a link keeps its own name, but "." needs one
            return LogName(path.stem[: max(start - 1, 0)] or folder.name, segment)
    return None


def logs_in(folder: Path) -> dict[Path, LogName]:
    """A video or a note may be named after a segment too, and is passed over."""
    files = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    named = {path: name for path in files if (name := log_name(path))}
    return {path: name for path, name in named.items() if path.suffix.lower() in TEXT_SUFFIXES or xbus.is_xbus(path)}


def logs_of(take: Path) -> dict[Path, LogName]:
    """Those of a take's folder, or one log with those of its take that lie beside it. Empty for anything else."""
    if take.is_dir():
        return logs_in(take)
    logs = logs_in(take.parent) if take.is_file() and log_name(take) else {}
    return {path: name for path, name in logs.items() if take in logs and name.take == logs[take].take}
