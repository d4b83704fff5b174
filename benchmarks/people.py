"""Reproduces the figures of docs/results.md: python benchmarks/people.py [PART ...]"""

import csv
import json
import os
from collections import Counter, defaultdict
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
from harness import DATA, command, has_data, print_header, print_row, run_parts
from recordings import TOOLS, converted, score

from motion_tracking import api
from motion_tracking.core.camera import Camera
from motion_tracking.core.geometry import norm
from motion_tracking.core.measurements import Frame, to_ns, to_seconds
from motion_tracking.io.bag import Record, RosbagsWriter, bag_messages, serialize
from motion_tracking.io.messages import CAMERA_INFO, IMAGE
from motion_tracking.io.pose_table import read_pose_table

BODY = {"tracker.name": "body"}
VISITS = ((61, 200), (228, 450), (502, 700), (745, 870), (921, 1201), (1235, 1361))
"""The frames in which any part of a person is in view, from the set's own notes."""
ARMS = [f"{side}_{joint}" for side in "lr" for joint in ("shoulder", "elbow", "wrist")]
SCENES = ("cross", "meet", "turn", "leave")
SAME_PERSON = 0.12
"""Radians between the directions in which the origin sees a pose's hips and a person's."""


def beside(scratch: Path) -> None:
    """UTD-MHAD, real: the wearer of the IMU alone, beside another person, and seen by a camera that pans."""
    for kind in ("arm", "beside", "panning") if has_data(DATA / "utd-mhad", TOOLS / "make_scenes.py") else ():
        command("track", *converted(kind, scratch / kind), "--out", scratch / f"{kind}_poses")
        print_row(kind, score("arm", scratch / kind, scratch / f"{kind}_poses"))


def room(_scratch: Path) -> None:
    """Intel's sample, real and with no calibration: six people come one by one, turn their backs, and leave."""
    if not has_data(video := DATA / "intel-samples" / "one-by-one-person-detection.mp4"):
        return
    frames = defaultdict(list)
    for pose in api.track(video, BODY | {"tracker.people": 3}):
        if pose.status is api.Status.TRACKING:
            frames[pose.id].append(round(10 * to_seconds(pose.stamp_ns)))
    print_header("Visit", "Ids", "First and last frame with a pose", "`tracking` between them")
    for first, last in VISITS:
        own = {key: within for key, seen in frames.items() if (within := [n for n in seen if first <= n <= last])}
        seen = sorted({number for within in own.values() for number in within})
        print_row(
            f"{first} to {last}", str(list(own)), f"{seen[0]} to {seen[-1]}", f"{len(seen) / (np.ptp(seen) + 1):.0%}"
        )
    ghosts = [n for seen in frames.values() for n in seen if not any(first <= n <= last for first, last in VISITS)]
    print(f"`tracking` in the empty room: {len(ghosts)} frames")


def depth(scratch: Path) -> None:
    """UTD-MHAD, real colour and depth: cm of shoulders, elbows and wrists from the Kinect's, as absolute positions."""
    if not has_data(DATA / "utd-mhad", TOOLS / "make_scenes.py"):
        return
    bags = converted("depth", scratch / "bags", "--only=a[135]_s*_t1")
    for name, options in (("keypoints", ["--cues=keypoints"]), ("default", []), ("best", ["--best"])):
        command("track", *bags, "--tracker=body", "--out", scratch / name, *options)
        print_row(name, score("upper_body", scratch / "bags", scratch / name))
    misses = []
    for bag in bags:
        truth, found = map(read_pose_table, (Path(f"{bag}.reference.csv"), scratch / "default" / f"{bag.name}.csv"))
        names, is_scored = [f"{joint}_{axis}" for joint in ARMS for axis in "xyz"], truth.times > truth.times[0] + 1
        own = [np.interp(truth.times, found.times, found.columns[name]) - truth.columns[name] for name in names]
        misses.append(100 * np.transpose(own)[is_scored].reshape(-1, len(ARMS), 3))
    errors = np.vstack(misses)
    offset = errors.mean(axis=(0, 1))
    print(f"The default's mean offset is {offset.round(1)} cm; without it, {norm(errors - offset).mean():.1f} cm")


def pointing_bag(path: Path) -> Path:
    """The set has no stamps, so its images are taken to be a tenth of a second apart."""
    folder = DATA / "realsense-pointing"
    matrix = np.reshape(json.loads((folder / "cam_params_realsense.json").read_text())["intrinsic_matrix"], (3, 3)).T
    with closing(RosbagsWriter(path, "mcap")) as bag:
        for number, file in enumerate(sorted((folder / "color").iterdir()), 1):
            frame = Frame(to_ns(number / 10), cv2.imread(str(file)))
            millimetres = cv2.imread(str(folder / "depth" / f"{file.stem}.png"), cv2.IMREAD_UNCHANGED)
            header = frame.stamp_ns, frame.frame_id
            for topic, kind, message in (
                ("color/camera_info", CAMERA_INFO, bag_messages.camera_info(Camera(640, 480, matrix), *header)),
                ("color/image_raw", IMAGE, bag_messages.image(frame)),
                ("aligned_depth_to_color/image_raw", IMAGE, bag_messages.depth_image(millimetres, *header)),
            ):
                bag.write(Record(f"/camera/{topic}", serialize(message), frame.stamp_ns), kind)
    return path


def pointing(scratch: Path) -> None:
    """A real RealSense, and two figures who point. OVERLAYS names a folder for the overlay."""
    if not has_data(DATA / "realsense-pointing"):
        return
    bag, table = pointing_bag(scratch / "pointing"), scratch / "poses.csv"
    video = Path(os.environ.get("OVERLAYS") or scratch) / "pointing.mp4"
    command("track", bag, "--tracker=body", "--people=3", "--out", table, "--video", video, "--overwrite")
    rows = list(csv.DictReader(table.read_text().splitlines()))
    print_header("Id", "Rows", "`tracking`", "Right forearm (cm)", "Its standard deviation")
    for key in sorted({row["id"] for row in rows}):
        own = [row for row in rows if row["id"] == key]
        bones = [
            [float(row[f"r_wrist_{a}"]) - float(row[f"r_elbow_{a}"]) for a in "xyz"] for row in own if row["r_wrist_x"]
        ]
        lengths = 100 * norm(np.array(bones))
        print_row(key, len(own), sum(row["status"] == "tracking" for row in own), lengths.mean(), lengths.std())


def identities(bag: Path, people: int) -> Counter[str]:
    """Each pose goes to the nearest free person. A miss is a person in view, even if hidden, who has no pose."""
    table, poses = read_pose_table(bag.with_suffix(".reference.csv")), defaultdict(list)
    for pose in api.track(bag, BODY | {"tracker.people": people}, frame="base_link"):
        if pose.joints:
            poses[to_seconds(pose.stamp_ns)].append(pose)
    hips = np.column_stack([table.columns[f"body_{axis}"] for axis in "xyz"])
    ids = np.loadtxt(bag.with_suffix(".reference.csv"), int, delimiter=",", skiprows=1, usecols=1)
    counts, given, stamps = Counter[str](), defaultdict(list), np.array(list(poses))
    for t in np.unique(table.times[table.times > table.times[0] + 1]):
        nearest, rows = stamps[np.abs(stamps - t).argmin()], np.flatnonzero(table.times == t)
        present = [pose for pose in poses[nearest] if abs(nearest - t) < 0.06]
        pairs = sorted((norm(pose.joints["body"] - hips[row]), pose.id, row) for pose in present for row in rows)
        matched: dict[int, int] = {}
        for distance, key, row in pairs:
            if distance < 1.0 and key not in matched and row not in matched.values():
                matched[key] = row
                # Of two who are one behind the other, one camera's distances cannot say who is who.
                bearings = np.arctan2(hips[rows, 1], hips[rows, 0]) - np.arctan2(hips[row, 1], hips[row, 0])
                if (np.abs(bearings) < SAME_PERSON).sum() == 1:
                    given[ids[row]].append(key)
        counts.update(rows=len(rows), misses=len(rows) - len(matched))
    owners = defaultdict(set)
    for person, keys in given.items():
        counts["switches"] += sum(one != other for one, other in pairwise(keys))
        for key in keys:
            owners[key].add(person)
    counts["passed"] = sum(len(persons) > 1 for persons in owners.values())
    return counts


def simulated(scratch: Path) -> None:
    """Simulated, 12 s at 15 Hz: changes of a person's id, ids that passed to somebody else, and misses."""
    print_header("People", *(f"`{scene}`" for scene in SCENES))
    casts = {"Two": (2, []), "Three, from a driving robot": (3, ["driving=true"]), "Twins": (2, ["twins=true"])}
    for name, (people, settings) in (casts | {"Twins, with depth": (2, ["twins=true", "depth=true"])}).items():
        cells = []
        for scene in SCENES:
            bag, own = scratch / f"{name}_{scene}", [*settings, f"people={people}", f"scene={scene}"]
            options = [f"--set=sim.{setting}" for setting in (*own, "frame_rate=15", "empty_room=0", "imus=none")]
            command("simulate", "--rig=body", "--duration=12", "--out", bag, *options)
            counts = identities(bag, people)
            cells.append(f"{counts['switches']}, {counts['passed']}, {counts['misses'] / counts['rows']:.0%}")
        print_row(name, *cells)


if __name__ == "__main__":
    run_parts(__doc__, (beside, room, depth, pointing, simulated))
