"""Reproduces the figures of docs/results.md: python benchmarks/keypoints.py [PART ...]"""

import csv
import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from harness import DATA, has_data, print_header, print_row, run_parts
from peer import MediaPipe, timed
from scipy.io import loadmat

from motion_tracking.core.camera import Camera, View
from motion_tracking.core.geometry import Array, Transform, norm
from motion_tracking.core.measurements import Frame, Keypoints, to_ns
from motion_tracking.perception.keypoints import LANDMARKS, KeypointDetector
from motion_tracking.perception.settings import KeypointSettings
from motion_tracking.simulation.keypoints import SimulatedDetector

JOINTS = [f"{side}_{joint}" for side in "lr" for joint in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")]
ROWS = [list(LANDMARKS).index(joint) for joint in JOINTS]
OPENSIM_BODIES = [f"{body}_{side}" for side in "lr" for body in ("humerus", "ulna", "hand", "femur", "tibia", "talus")]
KINECT_JOINTS = [4, 5, 6, 12, 13, 14, 8, 9, 10, 16, 17, 18]
MISSING_CM = 50.0


class Clip(NamedTuple):
    frames: list[Frame]
    points: Array
    """(frames, joints, 3) the reference in the optical frame."""
    matrix: Array
    distortion: Array


def read(path: Path, period: float, step: int = 1) -> Iterator[Frame]:
    capture = cv2.VideoCapture(str(path))
    for index in count():
        if not (shot := capture.read())[0]:
            return
        if index % step == 0:
            yield Frame(to_ns(index * period), shot[1])


def clip_of(frames: list[Frame], times: Array, points: Array, camera: dict) -> Clip:
    stamps = [frame.stamp_ns / 1e9 for frame in frames]
    world = np.column_stack([np.interp(stamps, times, column) for column in points.reshape(len(times), -1).T])
    seen = world.reshape(len(frames), -1, 3) @ np.array(camera["R"]).T + camera["t"]
    return Clip(frames, seen, np.array(camera["K"], float), np.array(camera["dist"], float))


def opencap() -> Iterator[Clip]:
    for name, camera in json.loads((DATA / "opencap-lab/derived/cameras.json").read_text()).items():
        capture = json.loads((DATA / "opencap-lab" / name / "sample_mocap.json").read_text())
        points = np.stack([capture["bodies"][body]["translation"] for body in OPENSIM_BODIES], axis=1)
        frames = list(read(DATA / "opencap-lab" / name / "video.mp4", 1 / 60, 2))
        yield clip_of(frames, np.array(capture["time"]) - camera["offset"], points, camera)


def pose2sim() -> Iterator[Clip]:
    lines = (DATA / "pose2sim-balance/reference.trc").read_text().splitlines()
    names = lines[3].split()[2:]
    markers = np.array([line.split()[2:] for line in lines[5:] if line.strip()], float).reshape(-1, len(names), 3)
    points = markers[:, [names.index(joint.title().replace("_", "")) for joint in JOINTS]][..., [2, 0, 1]]
    cameras = json.loads((DATA / "pose2sim-balance/derived/cameras.json").read_text())
    for number, camera in enumerate(cameras.values(), start=1):
        frames, lateness = list(read(DATA / f"pose2sim-balance/cam0{number}.mp4", 1 / 60, 2)), 2.5 * (number == 3)
        yield clip_of(frames, (np.arange(len(points)) + lateness) / 60, points, camera)


def utd_mhad() -> Iterator[Clip]:
    lens = json.loads((DATA / "utd-mhad/derived/calibration.json").read_text())["colour_from_outlines"]
    matrix = [[lens["f"], 0, 639 - lens["cx"]], [0, lens["f"], lens["cy"]], [0, 0, 1]]
    camera = {"K": matrix, "dist": [0] * 5, "R": np.diag([-1, -1, 1]), "t": [0, 0, 0]}
    for row in csv.DictReader((DATA / "utd-mhad/derived/sync.csv").read_text().splitlines()):
        stem, start = DATA / "utd-mhad/with_colour" / row["trial"], float(row["video_t_first"])
        images = [cv2.flip(frame.image, 1) for frame in read(Path(f"{stem}_color.avi"), 1)]
        stamps = np.linspace(0, float(row["video_t_last"]) - start, len(images))
        points = loadmat(f"{stem}_skeleton.mat")["d_skel"].transpose(2, 0, 1)[:, KINECT_JOINTS]
        times = np.linspace(float(row["skeleton_t_first"]), float(row["skeleton_t_last"]), len(points)) - start
        yield clip_of([Frame(to_ns(t), image) for t, image in zip(stamps, images, strict=True)], times, points, camera)


def measure(detector: KeypointDetector | MediaPipe, clip: Clip) -> tuple[float, float, float, float]:
    """Centimetres across the image and in 3D, milliseconds, and the share of joints within 2.45 spreads."""
    across, lifted, seconds, covered = [], [], [], []
    for (found, took), points in zip(timed(detector, clip.frames), clip.points, strict=True):
        seconds.append(took)
        if not found.names:
            across.append(MISSING_CM), lifted.append(MISSING_CM)
            continue
        misses = norm(
            found.pixels[ROWS]
            - cv2.projectPoints(points, np.zeros(3), np.zeros(3), clip.matrix, clip.distortion)[0][:, 0]
        )
        across.append(100 * np.mean(misses * points[:, 2] / clip.matrix[0, 0]))
        errors = found.positions[ROWS] - points
        lifted.append(100 * norm(errors - errors[[3, 9]].mean(axis=0)).mean())
        covered.append(np.nan if found.spreads is None else np.mean(misses < 2.45 * found.spreads[ROWS]))
    detector.close()
    return np.mean(across), np.mean(lifted), 1000 * np.mean(seconds), 100 * np.mean(covered)


def compare(models: tuple[str, ...], *, peer: bool) -> None:
    if not has_data(DATA / "opencap-lab", DATA / "pose2sim-balance", DATA / "utd-mhad"):
        return
    print_header("Set", "Detector", "Across the image (cm)", "3D from the hips (cm)", "ms", "Within the 95 % region")
    for clips in (opencap, pose2sim, utd_mhad):
        rows = defaultdict(list)
        for clip in clips():
            if peer:
                rows["MediaPipe"].append(measure(MediaPipe(), clip))
            for model in models:
                rows[f"`{model}`"].append(measure(KeypointDetector(KeypointSettings(model=model)), clip))
        for name, results in rows.items():
            across, lifted, milliseconds, covered = np.mean(results, axis=0)
            share = f"{covered:.0f} %" if np.isfinite(covered) else ""
            print_row(clips.__name__, name, f"{across:.2f}", f"{lifted:.2f}", milliseconds, share)


def default(_scratch: Path) -> None:
    """Real videos: the full model beside MediaPipe, mean of the clips."""
    compare(("full",), peer=True)


def sizes(_scratch: Path) -> None:
    """Real videos: the other two models."""
    compare(("lite", "heavy"), peer=False)


def error_statistics(found: list[Keypoints], clip: Clip) -> list[float]:
    """Across the image and in depth from the hips: cm that stay, cm that change, and correlations; then % swapped."""
    rows = [found[0].names.index(joint) for joint in JOINTS]
    pixels, lifted = np.array([one.pixels[rows] for one in found]), np.array([one.positions[rows] for one in found])
    true = Camera(0, 0, clip.matrix, clip.distortion).project(clip.points)
    across, crossed = (
        (seen - true) * clip.points[..., 2:] / clip.matrix[0, 0] for seen in (pixels, np.roll(pixels, 6, 1))
    )
    kept, swapped = (norm(misses).reshape(-1, 2, 2, 3).mean(axis=(1, 3)) for misses in (across, crossed))
    depths = (lifted - clip.points)[..., 2]
    figures, is_swapped = [], swapped < kept / 2
    for misses in (across, depths - depths[:, [3, 9]].mean(axis=1, keepdims=True)):
        # A swap would count as a great drift.
        misses = misses[~is_swapped.any(axis=1)]  # noqa: PLW2901
        drift = misses - misses.mean(axis=0)
        figures += [100 * np.sqrt(np.mean(misses.mean(axis=0) ** 2)), 100 * drift.std()]
        figures += [np.mean(drift[lag:] * drift[:-lag]) / drift.var() for lag in (1, 6)]
    return [*figures, 100 * is_swapped.mean()]


def errors(_scratch: Path) -> None:
    """The full model's errors on real videos at 30 Hz, beside those that the simulator gives the same joints."""
    if not has_data(DATA / "opencap-lab", DATA / "pose2sim-balance"):
        return
    parts = ("stays (cm)", "changes (cm)", "correlation after 33 ms", "after 0.2 s")
    print_header("Clip", "Errors", *parts, *(f"depth: {part}" for part in parts), "Swapped (%)")
    for name, clip in (
        (f"{clips.__name__} {n}", clip) for clips in (opencap, pose2sim) for n, clip in enumerate(clips())
    ):
        real = list(map(KeypointDetector(KeypointSettings()).detect, clip.frames))
        view, runs = View(Camera(0, 0, clip.matrix, clip.distortion), Transform()), []
        for detector in (SimulatedDetector(seed, JOINTS) for seed in range(20)):
            joints = (dict(zip(JOINTS, points, strict=True)) for points in clip.points)
            runs.append(error_statistics([detector.detect(one, view, n / 30) for n, one in enumerate(joints)], clip))
        for kind, figures in (("real", error_statistics(real, clip)), ("simulated", np.mean(runs, axis=0))):
            print_row(name, kind, *(f"{figure:.2f}" for figure in figures))


if __name__ == "__main__":
    run_parts(__doc__, (default, sizes, errors))
