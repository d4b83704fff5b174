"""Reproduces the figures of docs/results.md: python benchmarks/body.py [PART ...]"""

import csv
import json
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import optical
from harness import DATA, command, has_data, print_header, print_row, run_parts
from keypoints import JOINTS, read
from peer import MediaPipe
from recordings import TOOLS, converted, score
from scipy.spatial.transform import Rotation

from motion_tracking import api
from motion_tracking.core.camera import Camera, View
from motion_tracking.core.detections import Detections, Measurement
from motion_tracking.core.geometry import Array, Transform, norm
from motion_tracking.core.measurements import Frame, ImuSample, to_ns, to_seconds
from motion_tracking.core.pose import Pose, Status
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.core.transform_tree import TransformTree
from motion_tracking.estimation.strategies import STRATEGIES
from motion_tracking.io.pose_table import PoseTableWriter, read_pose_table
from motion_tracking.runtime.detection_pass import detect_all, give
from motion_tracking.runtime.feed import Break, Feed
from motion_tracking.runtime.keypoint_source import GivenKeypoints
from motion_tracking.runtime.offline import OfflineRun
from motion_tracking.runtime.parts import make_detector
from motion_tracking.runtime.sources import Event, open_source
from motion_tracking.simulation.bag_writer import EPOCH_NS
from motion_tracking.tracking.assembly import make_tracker

TAKES, BODY = ("squat", "walk"), {"tracker.name": "body"}
IMU_LAG = 0.06
"""Of imu-arm-optical's IMUs behind its markers, from the set's own notes."""
REGION_95 = 7.81
"""The chi-squared quantile in three dimensions."""
RIGHT_ARM = ("r_shoulder", "r_elbow", "r_wrist")


class Reference(NamedTuple):
    joints: Sequence[str]
    origins: Sequence[str]
    """Errors are measured from the middle of these."""
    error: float
    """Metres by which it misses a joint along each axis."""


MARKERS, KINECT = Reference(JOINTS, ("l_hip", "r_hip"), 0.01), Reference(RIGHT_ARM, RIGHT_ARM[:1], 0.03)


def opencap_bags(scratch: Path) -> Path | None:
    if not has_data(DATA / "opencap-lab", TOOLS / "make_scenes.py"):
        return None
    converted("body", scratch / "bags", "--imus", ",".join(BODY_SEGMENTS))
    return scratch / "bags"


def opencap_videos(scratch: Path) -> Path | None:
    if not has_data(DATA / "opencap-lab", TOOLS / "make_scenes.py"):
        return None
    converted("phone", scratch / "videos")
    return scratch / "videos"


def scores(bags: Path, tables: Path, *options: str) -> list[str]:
    """Of both takes, and of each."""
    lines = subprocess.check_output(
        [sys.executable, TOOLS / "score_body.py", bags, tables, *options], text=True
    ).splitlines()
    return [lines[0].replace(" degrees", "°"), *(line.split(": ")[1].split(" degrees")[0] + "°" for line in lines[1:])]


def measurements_of(bag: Path, values: dict[str, object]) -> list[Measurement]:
    """What the tracker gets of a bag, so that many runs share one pass of the detectors."""
    feed, found = Feed(values, tree := TransformTree()), []
    for given in detect_all(open_source(bag, values), values):
        give(given, feed, tree)
        found += feed.release()
    return [item for item in (*found, *feed.release(flush=True)) if not isinstance(item, Break)]


def tracked(measurements: Iterable[Measurement], values: dict[str, object] = BODY) -> list[Pose]:
    tracker = make_tracker(values)
    return list({pose.stamp_ns: pose for pose in map(tracker.update, measurements) if pose}.values())


def write_table(path: Path, poses: Iterable[Pose], joints: Sequence[str] = JOINTS) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        table = PoseTableWriter(file, tuple(joints), ())
        for pose in poses:
            table.write(pose)


def lifted_by_peer(bag: Path, view: View) -> Iterable[Pose]:
    peer = MediaPipe()
    for frame in (event for event in open_source(bag, BODY) if isinstance(event, Frame)):
        if (found := peer.detect(frame)).names:
            points = view.world_from_camera.apply(found.positions)
            yield Pose(frame.stamp_ns, Status.TRACKING, dict(zip(found.names, points, strict=True)))


def opencap(scratch: Path) -> None:
    """opencap-lab, real video and simulated IMUs: cm from the hips, and degrees of the bends."""
    if not (bags := opencap_bags(scratch)):
        return
    print_header("Sensors", "Run", "Mean", *TAKES)
    for take in TAKES:
        view = next(item.view for item in measurements_of(bags / take, BODY) if isinstance(item, Detections))
        write_table(scratch / "peer" / f"{take}.csv", lifted_by_peer(bags / take, view))
    print_row("Camera", "MediaPipe", *scores(bags, scratch / "peer"))
    rigs = {"Camera": "none", "Camera, two IMUs": "r_forearm,l_shank", "Camera, nine IMUs": ",".join(BODY_SEGMENTS)}
    runs = [
        (name, ["--tracker=body", f"--set=rig.imus={imus}", *best])
        for name, imus in rigs.items()
        for best in ([], ["--best"])
    ]
    runs += [("Camera, nine accelerometers", ["--tracker=full_body"])]
    for name, options in runs:
        command(
            "track", *(bags / take for take in TAKES), "--out", scratch / "poses", "--overwrite", "--jobs=1", *options
        )
        print_row(
            name, " ".join(f"`{word}`" for word in options if "rig." not in word), *scores(bags, scratch / "poses")
        )


def phone(scratch: Path) -> None:
    """opencap-lab, the real video files alone at 60 Hz, with no calibration: each turned to fit its reference."""
    if not (videos := opencap_videos(scratch)):
        return
    print_header("Run", "Mean", *TAKES)
    for options in ([], ["--best"]):
        inputs = (videos / f"{take}.mp4" for take in TAKES)
        command("track", *inputs, "--tracker=body", "--out", scratch / "poses", "--overwrite", *options)
        print_row(" ".join(["body", *options]), *scores(videos, scratch / "poses", "--align"))


def honesty(poses: Sequence[Pose], table: Path, reference: Reference = MARKERS) -> Array:
    """(poses, 3) the share of joints within their 95 % regions, whether it says tracking, and whether wrongly."""
    truth, joints, rows = read_pose_table(table), list(reference.joints), []
    origins = [joints.index(name) for name in reference.origins]
    for pose in poses:
        if pose.joints and truth.times[0] + 0.5 <= (t := to_seconds(pose.stamp_ns)) <= truth.times[-1]:
            true = [[np.interp(t, truth.times, truth.columns[f"{joint}_{a}"]) for a in "xyz"] for joint in joints]
            errors = np.array([pose.joints[joint] for joint in joints]) - true
            covariances = np.array([pose.covariances[joint] for joint in joints]) + reference.error**2 * np.eye(3)
            distances = (errors * np.linalg.solve(covariances, errors[..., None])[..., 0]).sum(axis=1)
            is_tracking, relative = pose.status == Status.TRACKING, norm(errors - errors[origins].mean(axis=0))
            rows.append(((distances < REGION_95).mean(), is_tracking, is_tracking and relative.max() > 0.2))
    return np.array(rows)


def shares_of(rows: Sequence[Array]) -> list[str]:
    within, tracking, wrong = 100 * np.vstack(rows).mean(axis=0)
    return [f"{share:.1f} %" for share in (within, tracking, 100 * wrong / tracking)]


def sensors(scratch: Path) -> None:
    """opencap-lab: each IMU, cue and method beside the camera alone, with the stated uncertainty and the time."""
    if not (bags := opencap_bags(scratch)):
        return
    everything = {
        take: measurements_of(bags / take, BODY | {"tracker.cues": "keypoints,silhouette,colour"}) for take in TAKES
    }
    runs = {"Camera": ((), {})} | {f"`{segment}`": ([segment], {}) for segment in BODY_SEGMENTS}
    runs |= {"Nine IMUs": (BODY_SEGMENTS, {})}
    runs |= {f"`{cue}`": ((), {"tracker.cues": f"keypoints,{cue}"}) for cue in ("silhouette", "colour")}
    runs |= {f"`{method}`": ((), {"tracker.method": method}) for method in STRATEGIES}
    print_header("Added", "Mean", "In the 95 % region", "`tracking`", "Of those, over 20 cm off", "ms a pose")
    for name, (worn, values) in runs.items():
        rows, seconds, count = [], 0.0, 0
        for take, measurements in everything.items():
            start = time.process_time()
            poses = tracked((m for m in measurements if isinstance(m, Detections) or m.segment in worn), BODY | values)
            seconds, count = seconds + time.process_time() - start, count + len(poses)
            write_table(scratch / "poses" / f"{take}.csv", poses)
            rows.append(honesty(poses, bags / f"{take}.reference.csv"))
        print_row(name, scores(bags, scratch / "poses")[0].split(" (")[0], *shares_of(rows), 1000 * seconds / count)


def arm_errors(poses: Sequence[Pose], truth: Mapping[str, Array], start_ns: int = 0) -> Array:
    """Degrees RMS of flexion and elevation after the first second, and then their ranges' errors.

    The poses are on the IMUs' clock.
    """
    poses = [pose for pose in poses if pose.stamp_ns - start_ns > 1e9]
    indices = [optical.RATE * (to_seconds(pose.stamp_ns - start_ns) - IMU_LAG) for pose in poses]
    found = np.degrees([(pose.angles["r_elbow"], pose.angles["r_p_shoulder"]) for pose in poses]).T
    true = [np.interp(indices, np.arange(len(truth[key])), truth[key]) for key in ("flexion", "elevation")]
    ranges = np.diff(np.nanpercentile([found, true], (1, 99), axis=2), axis=0)[0]
    return np.append(np.sqrt(np.nanmean((found - true) ** 2, axis=1)), np.abs(ranges[0] - ranges[1]))


def arm_cells(errors: Sequence[Array]) -> list[str]:
    """The mean error of the ranges, the mean RMS, and each person's."""
    mean = np.mean(errors, axis=0)
    return [f"{own[0]:.1f} / {own[1]:.1f}" for own in (mean[2:], mean, *errors)]


def imus(_scratch: Path) -> None:
    """imu-arm-optical, three real IMUs and no camera: degrees RMS of elbow flexion / shoulder elevation."""
    if not has_data(optical.FOLDER):
        return
    people = sorted(path.name[:4] for path in optical.FOLDER.glob("*_ROM_markers.trc"))
    print_header("Headings", "Ranges", "Mean", *people)
    for name, turns in (("As recorded", (0, 0, 0)), ("Each turned at will", (1.0, 2.7, -2.0))):
        results = []
        for person in people:
            recorded = zip(optical.read_orientations(f"{person}_ROM_imu.txt").values(), turns, strict=True)
            rows = zip(*((Rotation.from_euler("z", turn) * series).as_quat() for series, turn in recorded), strict=True)
            poses = tracked(
                ImuSample(to_ns(index / optical.RATE), orientation=quaternion, segment=segment)
                for index, row in enumerate(rows)
                for segment, quaternion in zip(("torso", "r_upper_arm", "r_forearm"), row, strict=True)
            )
            results.append(arm_errors(poses, optical.reference_angles(person)))
        print_row(name, *arm_cells(results))


def with_keypoints(bag: Path, values: dict[str, object]) -> list[Event]:
    """Its events with each image replaced by its keypoints, so that many runs share one pass of the detector."""
    detector = make_detector("keypoints", values)
    return [
        GivenKeypoints(detector.detect(event), event.frame_id, event.camera) if isinstance(event, Frame) else event
        for event in open_source(bag, BODY)
    ]


def rendered(scratch: Path) -> None:
    """imu-arm-optical, real IMUs and a rendered view: degrees RMS of elbow flexion / shoulder elevation."""
    if not has_data(optical.FOLDER):
        return
    people = sorted(path.name[:4] for path in optical.FOLDER.glob("*_ROM_markers.trc"))
    for person in people:
        optical.write_trial(f"{person}_ROM", optical.FOLDER / f"{person}_ROM_markers.trc", scratch / person, seed=1)
    print_header("IMUs", "`--best`", "Ranges", "Mean", *people)
    for is_best in (False, True):
        results = defaultdict(list)
        for person in people:
            events = with_keypoints(scratch / person, {"keypoints.ensemble": is_best})
            for worn in ("r_forearm", "r_forearm,r_upper_arm"):
                values = BODY | {"rig.imus": tuple(worn.split(",")), "tracker.best": is_best}
                poses = [pose for pose in OfflineRun(values).poses(events) if pose.joints]
                results[worn].append(arm_errors(poses, optical.reference_angles(person), EPOCH_NS))
        for worn, errors in results.items():
            print_row(worn, "yes" if is_best else "no", *arm_cells(errors))


def views_of(name: str) -> list[list[Detections]]:
    """Each camera's, on the first camera's clock."""
    folder, found = DATA / name, []
    for number, (key, own) in enumerate(json.loads((folder / "derived/cameras.json").read_text()).items()):
        if (stamps := folder / "timestamps.csv").exists():
            times = [
                float(row["frame_time"])
                for row in csv.DictReader(stamps.read_text().splitlines())
                if row["cam_id"] == str(number)
            ]
            frames = (
                replace(frame, stamp_ns=to_ns(t))
                for frame, t in zip(read(folder / f"{key}.mp4", 1), times, strict=False)
            )
        else:
            frames = read(folder / f"{key}.mp4", 1 / 60, 2)
        camera = Camera(own["width"], own["height"], np.array(own["K"]), np.array(own["dist"]))
        view, detector = (
            View(camera, Transform(np.array(own["R"]), np.array(own["t"])).inverse()),
            make_detector("keypoints", {}),
        )
        found.append([Detections(frame.stamp_ns, view, detector.detect(frame), camera=number) for frame in frames])
    return found


def miss_in(left_out: Sequence[Detections], poses: Sequence[Pose]) -> float:
    """The median distance in cm, at the person, between the joints and the keypoints that a camera is sure of."""
    poses, misses = [pose for pose in poses if pose.joints], []
    stamps = np.array([pose.stamp_ns for pose in poses])
    for seen in (item for item in left_out if item.stamp_ns > stamps[0] + 5e8):
        # The last pose of that moment.
        pose = poses[stamps.searchsorted(seen.stamp_ns + 1.5e7) - 1]
        for name, row in seen.keypoints.usable(0.9).items():
            if name in JOINTS:
                point, ray = pose.joints[name], seen.view.camera.normalise(seen.keypoints.pixels[row])
                misses.append(norm(seen.view.normalised(point) - ray) * seen.view.depth(point))
    return 100 * float(np.median(misses))


def cameras(_scratch: Path) -> None:
    """Real, four cameras: cm from the keypoints of a camera that is left out, as the mean over all choices."""
    print_header("Set", "One camera", "Two", "Three", "Additions that cost over 0.3 cm")
    for name in ("pose2sim-balance", "caliscope-desk"):
        if has_data(DATA / name):
            views, misses = views_of(name), {}
            for used in (used for count in (1, 2, 3) for used in combinations(range(4), count)):
                poses = tracked(
                    sorted((item for index in used for item in views[index]), key=lambda item: item.stamp_ns)
                )
                misses |= {(out, frozenset(used)): miss_in(views[out], poses) for out in range(4) if out not in used}
            gains = [
                miss - misses[out, used - {added}]
                for (out, used), miss in misses.items()
                if len(used) > 1
                for added in used
            ]
            means = (np.mean([miss for (_, used), miss in misses.items() if len(used) == count]) for count in (1, 2, 3))
            print_row(name, *means, f"{sum(gain > 0.3 for gain in gains)} of {len(gains)}")


def arm(scratch: Path) -> None:
    """UTD-MHAD, real video and wrist IMU: cm of elbow and wrist from the shoulder, and the stated uncertainty."""
    if not has_data(DATA / "utd-mhad", TOOLS / "make_bags.py"):
        return
    bags = converted("arm", folder := scratch / "bags")
    runs: dict[str, dict[str, object]] = {
        "`arm`": {"tracker.name": "arm"},
        "`arm --best`": {"tracker.name": "arm", "tracker.best": True},
        "`body`": BODY,
        "`body` without the IMU": BODY | {"rig.imus": "none"},
    }
    print_header("Tracker", "Error", "In the 95 % region", "`tracking`", "Of those, over 20 cm off")
    for name, values in runs.items():
        rows = []
        for bag in bags:
            write_table(scratch / "poses" / f"{bag.name}.csv", poses := list(api.track(bag, values)), RIGHT_ARM)
            rows.append(honesty(poses, bag.with_suffix(".reference.csv"), KINECT))
        print_row(name, score("arm", folder, scratch / "poses"), *shares_of(rows))


def accelerometer(scratch: Path) -> None:
    """UTD-MHAD, real: the same for `body`, with the IMU's gyroscope left out."""
    if not has_data(DATA / "utd-mhad", TOOLS / "make_bags.py"):
        return
    bags = converted("arm", folder := scratch / "bags")
    for bag in bags:
        events = (
            ImuSample(event.stamp_ns, event.acceleration, segment=event.segment)
            if isinstance(event, ImuSample)
            else event
            for event in open_source(bag, BODY)
        )
        write_table(scratch / "poses" / f"{bag.name}.csv", OfflineRun(BODY).poses(events), RIGHT_ARM)
    print(score("arm", folder, scratch / "poses"))


def turn(scratch: Path) -> None:
    """Simulated, one camera, seeds 10 to 15: cm from the hips of a person who turns once round on the spot."""
    rows = []
    for seed in range(10, 16):
        bag, settings = scratch / str(seed), ("--set=sim.scene=turn", "--set=sim.imus=none")
        command("simulate", "--rig=body", "--out", bag, "--seed", seed, *settings)
        command("track", bag, "--tracker=body", "--out", bag.with_suffix(".csv"))
        truth, found = (read_pose_table(bag.with_suffix(suffix)) for suffix in (".reference.csv", ".csv"))
        names = [f"{joint}_{axis}" for joint in ("body", *JOINTS) for axis in "xyz"]
        own = np.transpose([np.interp(truth.times, found.times, found.columns[name]) for name in names])
        true = np.transpose([truth.columns[name] for name in names])
        misses, true = (values.reshape(len(own), -1, 3) for values in (own - true, true))
        errors = 100 * norm(misses[:, 1:] - misses[:, :1]).mean(axis=1)
        across = true[:, 1 + JOINTS.index("l_hip")] - true[:, 1 + JOINTS.index("r_hip")]
        angles = np.unwrap(np.arctan2(across[:, 1], across[:, 0]))
        start, end = truth.times[np.searchsorted(np.maximum.accumulate(angles - angles[0]), (0.1, 2 * np.pi - 0.1))]
        spans = (start - 1, start), (start, end), (end + 0.5, end + 1)
        rows.append([errors[(truth.times >= first) & (truth.times < last)].mean() for first, last in spans])
    print_header("Before", "While turning", "0.5 to 1 s after")
    print_row(*np.mean(rows, axis=0))


if __name__ == "__main__":
    run_parts(__doc__, (opencap, phone, sensors, imus, rendered, cameras, arm, accelerometer, turn))
