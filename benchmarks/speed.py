"""Work for each frame on one core, beside the peers, on simulated data. See docs/results.md."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np
from harness import command, print_header, print_row, run_parts
from peer import MediaPipe

from motion_tracking.api import read_settings
from motion_tracking.core.measurements import Frame, Keypoints
from motion_tracking.learning.built_in import with_model
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.papers.activity.storage import read_model, write_model
from motion_tracking.perception.keypoints import KeypointDetector
from motion_tracking.runtime.offline import OfflineRun
from motion_tracking.runtime.sources import Event, open_source

SEEDS = range(5)
SECONDS, WARM_UP = 6.0, 0.35
"""Of each recording, and the share of it that is not timed: the start, and compiling."""


@contextmanager
def one_core() -> Iterator[None]:
    cores, threads = os.sched_getaffinity(0), cv2.getNumThreads()
    os.sched_setaffinity(0, {max(cores)})
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
        cv2.setNumThreads(threads)


def recorded(scratch: Path, rig: str, seed: int) -> tuple[list[Event], dict[str, Any]]:
    """With its images decoded."""
    if not (bag := scratch / f"{rig}{seed}").exists():
        command("simulate", "--rig", rig, "--out", bag, "--seed", seed, "--duration", SECONDS)
    values = read_settings(bag.with_suffix(".yaml")) | {"clock.whole_recording": False}
    with closing(open_source(bag, values)) as source:
        return list(source), values


def milliseconds(work: Iterator[object]) -> float:
    """Of the processor, for each item after the warm-up."""
    with one_core():
        times = [time.process_time() for _ in work]
    first = round(WARM_UP * len(times))
    return 1000 * (times[-1] - times[first]) / (len(times) - 1 - first)


def frames_of(events: Sequence[Event], *, right: bool = False) -> list[Frame]:
    return [event for event in events if isinstance(event, Frame) and event.camera == right]


def tracking(events: Sequence[Event], values: dict[str, Any], held: int = 0) -> float:
    """All that ``track`` does for an image and the IMU samples that go with it, but for reading and writing."""
    marks: list[float] = []

    def marked() -> Iterator[Event]:
        for event in events:
            if isinstance(event, Frame) and not event.camera:
                marks.append(time.process_time())
            yield event

    with one_core():
        marks.extend(time.process_time() for pose in OfflineRun(values).poses(marked()) if pose.activity)
    del marks[len(marks) - held :]
    first = round(WARM_UP * len(marks))
    return 1000 * (marks[-1] - marks[first]) / (len(marks) - 1 - first)


def mediapipe(frames: Sequence[Frame]) -> float:
    with one_core(), closing(MediaPipe()) as detector:
        return milliseconds(map(detector.detect, frames))


def spread(values: Sequence[float], digits: int = 1) -> str:
    return f"{np.median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def compare(title: str, measure: Callable[[int], tuple[float, float]]) -> None:
    ours, peers = np.array([measure(seed) for seed in SEEDS]).T
    print_header("Work", "Ours (ms)", "MediaPipe (ms)", "Times faster")
    print_row(title, spread(ours), spread(peers), spread(peers / ours))


def arm(scratch: Path) -> None:
    """The arm at 640x480 with 1,000 particles and an IMU at 100 Hz, against MediaPipe on the same images."""

    def measure(seed: int) -> tuple[float, float]:
        events, values = recorded(scratch, "arm", seed)
        return tracking(events, values | {"tracker.cues": ("colour",)}), mediapipe(frames_of(events))

    compare("`arm`, colour", measure)


def keypoints(scratch: Path) -> None:
    """The same with keypoints: what comes on top of the detector, which is timed within the same run."""
    detect, spent, rows = KeypointDetector.detect, [], []

    def timed(detector: KeypointDetector, frame: Frame) -> Keypoints:
        started, found = time.process_time(), detect(detector, frame)
        spent.append(1000 * (time.process_time() - started))
        return found

    for seed in SEEDS:
        events, values = recorded(scratch, "arm", seed)
        spent.clear()
        with patch.object(KeypointDetector, "detect", timed):
            whole = tracking(events, values | {"tracker.cues": ("keypoints",)})
        detecting = np.mean(spent[round(WARM_UP * len(spent)) : -1])
        rows.append((whole - detecting, detecting, 100 * (whole / detecting - 1)))
    print_header("Work", "Tracker (ms)", "Detector (ms)", "On top (%)")
    print_row("`arm`, keypoints", *map(spread, zip(*rows, strict=True)))


def upper_body(scratch: Path) -> None:
    """The upper body with the paper's cues and 400 particles, against MediaPipe on both 320x240 images."""

    def measure(seed: int) -> tuple[float, float]:
        events, values = recorded(scratch, "upper_body", seed)
        peer = sum(mediapipe(frames_of(events, right=right)) for right in (False, True))
        return tracking(events, values | {"tracker.cues": ("edges", "skin", "blobs")}), peer

    compare("`upper_body`", measure)


def full_body(scratch: Path) -> None:
    """The whole body from a 320x240 silhouette and nine accelerometers, against MediaPipe on the same images."""

    def measure(seed: int) -> tuple[float, float]:
        events, values = recorded(scratch, "full_body", seed)
        return tracking(events, values | {"tracker.cues": ("silhouette", "accelerometers")}), mediapipe(
            frames_of(events)
        )

    compare("`full_body`", measure)


def activity(scratch: Path) -> None:
    """A step of ten activities with 400 particles and six sensors at 60 Hz, against MediaPipe on a 640x480 image."""
    built_in = read_model(with_model({"tracker.name": "activity"})["activity.model"])
    # The time depends on how many activities there are, not on what they are.
    ten = [replace(item, name=str(number)) for number, item in zip(range(10), cycle(built_in.activities))]
    write_model(scratch / "ten", replace(built_in, activities=tuple(ten)))

    def measure(seed: int) -> tuple[float, float]:
        events, values = recorded(scratch, "activity", seed)
        # The last poses come all at once, and are not steps.
        ours = tracking(
            events, values | {"activity.model": str(scratch / "ten")}, held=round(ActivitySettings().hindsight * 30) + 1
        )
        return ours, mediapipe(frames_of(recorded(scratch, "arm", seed)[0]))

    compare("`activity`", measure)


if __name__ == "__main__":
    run_parts(__doc__, [arm, keypoints, upper_body, full_body, activity])
