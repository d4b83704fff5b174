"""What a file holds."""

import math
import os
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, replace
from logging import getLogger
from pathlib import Path
from typing import Any

import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import to_seconds
from motion_tracking.io import mocap, xbus
from motion_tracking.io.bag import RosbagsReader, bag_name, is_bag
from motion_tracking.io.calibration import is_calibration, is_ini, read_all_cameras
from motion_tracking.io.imu_log import ImuLogSettings, UnstatedError, read_imu_log, read_xbus_log
from motion_tracking.io.imu_log.naming import LogName, logs_of
from motion_tracking.io.openpose import camera_folders, numbered_files
from motion_tracking.io.pose_table import MOST_TITLE_ROWS, is_pose_table, read_pose_table
from motion_tracking.io.text import read_start
from motion_tracking.io.video import probe_video, read_video
from motion_tracking.papers.activity.model import RATE
from motion_tracking.papers.activity.storage import is_model, read_model
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.settings import ImuSettings

VIDEO_SUFFIXES = (".mp4", ".m4v", ".mov", ".mkv", ".avi", ".webm", ".mpg", ".mpeg", ".wmv")
_PLACES = {
    "imu": "an IMU log; name the video, and give the log with --imu, or track it alone as r_forearm.csv or the like",
    "calibration": "a calibration; name the video, and give this with --calibration",
    "motion": "motion capture, which simulate --motion and report take",
    "activity": "an activity model; name the bag, and give this with --model",
    "poses": "a pose table, which report, compare and export take",
}


@dataclass(frozen=True)
class StreamFacts:
    name: str
    kind: str
    count: int
    rate_hz: float | None
    detail: str = ""


def name_of(recording: Path) -> str:
    path = Path(os.path.abspath(recording))  # noqa: PTH100 - a link keeps its own name, but "." needs one
    return bag_name(path) if is_bag(path) else path.stem


def worn_logs(recording: Path) -> dict[Path, LogName]:
    """Those that are the whole of this recording: a folder with no other recording in it, or one of a take's logs."""
    if recording.is_dir():
        others = (path for path in recording.iterdir() if not path.name.startswith((".", "__MACOSX")))
        if any(is_bag(path) or path.suffix.lower() in VIDEO_SUFFIXES for path in others):
            return {}
    return logs_of(recording)


def describe(path: Path, values: Values) -> list[StreamFacts]:
    suffix = path.suffix.lower()
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if folders := camera_folders(path):
        return [StreamFacts(name_of(folder), "keypoints", len(numbered_files(folder)), None) for folder in folders]
    if path.is_dir() and (logs := worn_logs(path)):
        return [_imu_log(log, values, is_xbus=xbus.is_xbus(log)) for log in logs]
    if is_bag(path):
        return _bag(path)
    if suffix in VIDEO_SUFFIXES:
        height, width = next(read_video(path))[1].shape[:2]
        return [StreamFacts(path.stem, "video", *probe_video(path), f"{width}x{height}")]
    if suffix in (*mocap.SUFFIXES, ".asf"):
        capture = mocap.read_capture(path, values.get("sim.skeleton"))
        return [StreamFacts(path.stem, "motion", capture.frame_count, capture.rate, f"{len(capture.points)} points")]
    if is_model(path):
        return [
            StreamFacts(item.name, "activity", item.frames, RATE, f"{item.takes} takes")
            for item in read_model(path).every_activity
        ]
    if xbus.is_xbus(path):
        return [_imu_log(path, values, is_xbus=True)]
    if is_calibration(path):
        return [_calibration(path)]
    return [_pose_table(path) or _imu_log(path, values)]


def check_is_recording(path: Path, values: Values) -> None:
    """Say what a file is that was given in place of a video. One of no known kind may still be a video."""
    if path.suffix.lower() in VIDEO_SUFFIXES or not path.is_file() or is_bag(path):
        return
    try:
        stream, *_ = describe(path, values)
    except InputError:
        if path.suffix.lower() == ".mvnx" or xbus.is_xbus(path):
            raise
        return
    raise InputError(f"{path} is not a bag or a video, but {_PLACES[stream.kind]}")


def _calibration(path: Path) -> StreamFacts:
    cameras, details = read_all_cameras(path, size=(0, 0)), []
    for camera in cameras:
        size = f"{camera.width}x{camera.height}" if camera.width else "size not stated"
        details.append(f"{size}, focal length {camera.focal_length:.1f} px, {camera.distortion_model}")
    # An INI file is one whole calibration after another, where OpenCV's pair is a single one.
    return StreamFacts(path.stem, "calibration", len(cameras) if is_ini(path) else 1, None, "; second: ".join(details))


def _bag(path: Path) -> list[StreamFacts]:
    counts: Counter[str] = Counter()
    first: dict[str, int] = {}
    last: dict[str, int] = {}
    with closing(RosbagsReader(path)) as bag:
        for topic, _, time_ns in bag.records(bag.topics):
            counts[topic] += 1
            first.setdefault(topic, time_ns)
            last[topic] = time_ns
    spans = {topic: to_seconds(last[topic] - first[topic]) for topic in first}
    return [
        StreamFacts(name, topic.kind, counts[name], _rate(counts[name], spans.get(name, 0.0)))
        for name, topic in bag.topics.items()
    ]


def _pose_table(path: Path) -> StreamFacts | None:
    if not is_pose_table(read_start(path, MOST_TITLE_ROWS)):
        return None
    table = read_pose_table(path)
    for note in table.notes:
        getLogger(__name__).warning("%s: %s", path, note)
    rate = _rate(len(table.times), float(np.ptp(table.times)) if len(table.times) else 0)
    return StreamFacts(path.stem, "poses", len(table.times), rate, ", ".join(table.joints))


def _imu_log(path: Path, values: Values, *, is_xbus: bool = False) -> StreamFacts:
    unstated: dict[str, Any] = {}
    layout = ImuSettings.from_values(values).xbus_layout()
    while True:
        settings = replace(ImuLogSettings.from_values(values), **unstated)
        try:
            samples, messages = read_xbus_log(path, settings, layout) if is_xbus else (read_imu_log(path, settings), 0)
            break
        except UnstatedError as error:
            unstated |= error.any_answer
    notes = [", ".join(samples.quantities), *(f"needs imu_log.{name}" for name in unstated)]
    if messages > len(samples):
        notes.append(f"{messages - len(samples)} of the messages hold none of these")
    rate, lost = _sample_rate(samples.stamps_ns)
    if lost:
        notes.append(f"gaps of {lost} samples in all")
    return StreamFacts(
        path.stem, "imu", messages or len(samples), None if "rate" in unstated else rate, "; ".join(notes)
    )


def _sample_rate(stamps_ns: Array) -> tuple[float | None, int]:
    """A steady clock's own rate, and the samples that its gaps have lost; for another clock, the mean rate."""
    steps = np.diff(stamps_ns)
    span, periods = to_seconds(int(steps.sum())), len(steps)
    if len(steps) and (usual := np.median(steps)) > 0:
        multiples = np.round(steps / usual)
        if np.mean(np.abs(steps / usual - multiples) < 0.01) > 0.99 and multiples.min() >= 1:
            periods = int(multiples.sum())
    return _rate(periods + 1, span), periods - len(steps)


def _rate(count: int, seconds: float) -> float | None:
    return round((count - 1) / seconds, 3) if 0 < seconds < math.inf else None
