"""Folders of keypoints in OpenPose's JSON, which hold no depth. See docs/results.md."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from body import BODY, TAKES, opencap_videos, scores
from harness import DATA, command, has_data, print_header, print_row, run_parts

from motion_tracking.body.skeleton import LIMBS
from motion_tracking.core.geometry import norm
from motion_tracking.core.measurements import Frame, Keypoints
from motion_tracking.io.openpose import SKELETONS, SURE
from motion_tracking.io.pose_table import read_pose_table
from motion_tracking.runtime.parts import make_detector
from motion_tracking.runtime.sources import open_source


def keypoints_in(video: Path) -> list[Keypoints]:
    detector = make_detector("keypoints", BODY)
    return [detector.detect(event) for event in open_source(video, BODY) if isinstance(event, Frame)]


def write_folder(folder: Path, found: Sequence[Keypoints], names: Sequence[str]) -> None:
    folder.mkdir(parents=True)
    for number, keypoints in enumerate(found):
        rows = zip(keypoints.names, keypoints.pixels.tolist(), (SURE * keypoints.confidences).tolist(), strict=True)
        points = {name: (*pixel, score) for name, pixel, score in rows}
        person = {"pose_keypoints_2d": [value for name in names for value in points.get(name, (0, 0, 0))]}
        (folder / f"{number:06}.json").write_text(json.dumps({"people": [person]}), "utf-8")


def phone(scratch: Path) -> None:
    """opencap-lab's real videos with no calibration, through this project's detector: each turned to fit."""
    if not (videos := opencap_videos(scratch)):
        return
    skeletons = ("HALPE-26", "COCO-17")
    for take in TAKES:
        found = keypoints_in(video := videos / f"{take}.mp4")
        for skeleton in skeletons:
            write_folder(scratch / skeleton / take, found, SKELETONS[skeleton])
            (scratch / skeleton / video.name).symlink_to(video)
    print_header("Skeleton", "Run", "Mean", *TAKES)
    for skeleton in skeletons:
        for options in ([], ["--best"]):
            inputs = (scratch / skeleton / take for take in TAKES)
            command("track", *inputs, "--tracker=body", "--out", scratch / "poses", "--overwrite", *options)
            print_row(skeleton, " ".join(["body", *options]), *scores(videos, scratch / "poses", "--align"))


def trial(scratch: Path) -> None:
    """pose2sim-balance, four real cameras as a Pose2Sim trial: the limb joints' cm from its authors' triangulation."""
    if not has_data(folder := DATA / "pose2sim-balance"):
        return
    (scratch / "trial" / "calibration").mkdir(parents=True)
    shutil.copy(folder / "Calib_qualisys.toml", scratch / "trial" / "calibration")
    for video in folder.glob("cam*.mp4"):
        write_folder(scratch / "trial" / "pose" / f"{video.stem}_json", keypoints_in(video), SKELETONS["HALPE-26"])
    markers = (folder / "reference.trc").read_text("utf-8").splitlines()[3].lower().split()[2:]
    # The file is y-up.
    truth = np.loadtxt(folder / "reference.trc", skiprows=5)[:, 2:].reshape(-1, len(markers), 3)[..., [2, 0, 1]]
    print_header("Run", "Mean")
    for options in ([], ["--best"]):
        table, settings = scratch / "trial.csv", ["--tracker=body", "--set=keypoints.rate=60", *options]
        command("track", scratch / "trial", "--out", table, "--overwrite", *settings)
        columns = read_pose_table(table).columns
        errors = [
            np.column_stack([columns[f"{joint}_{axis}"] for axis in "xyz"])
            - truth[:, markers.index(joint.replace("_", ""))]
            for limb in LIMBS
            for joint in limb.joints
        ]
        print_row(" ".join(["body", *options]), 100 * float(norm(np.array(errors)).mean()))


if __name__ == "__main__":
    run_parts(__doc__, [phone, trial])
