"""Reproduces the figures of docs/results.md: python benchmarks/full_body.py [PART ...]"""

import tempfile
from pathlib import Path

import numpy as np
import real_bodies
from harness import DATA, MISSING_CM, command, has_data, in_parallel, print_header, print_row, run_parts

from motion_tracking.body.skeleton import JOINT_NAMES
from motion_tracking.core.geometry import Array, norm
from motion_tracking.io.pose_table import read_pose_table

TAI_CHI, HDM05 = DATA / "mocap-taichi" / "taichi.trc", DATA / "mocap-hdm05"
SLOW = ("depositFloorR", "grabHighR", "squat", "sneak")
FAST = ("elbowToKnee", "hop", "jog", "kick", "rotateArms", "throw")
RUNS = {
    "Silhouette, accelerometers": ("--cues", "silhouette,accelerometers"),
    "Silhouette": ("--cues", "silhouette"),
    "Accelerometers": ("--cues", "accelerometers"),
    "All three cues": (),
    "`top_down`": ("--cues", "silhouette,accelerometers", "--method", "top_down"),
}
STANDING = 1.0
"""Seconds that are left out: the simulated person holds their first pose for so long."""


def tracked(scratch: Path, motion: object, seed: int, runs: list[tuple[str, ...]], *settings: str) -> list[Array]:
    """The truth, and then each run's joints, as (times, joints, 3)."""
    bag = Path(tempfile.mkdtemp(dir=scratch), "bag")
    command("simulate", "--rig", "full_body", "--motion", motion, "--seed", seed, "--out", bag, *settings)
    tables = [read_pose_table(bag.with_suffix(".reference.csv"))]
    for options in runs:
        command("track", bag, "--tracker", "full_body", "--out", bag.with_suffix(".csv"), "--overwrite", *options)
        tables.append(read_pose_table(bag.with_suffix(".csv")))
    times = tables[0].times[tables[0].times >= tables[0].times[0] + STANDING]
    return [
        np.moveaxis(
            [
                [np.interp(times, table.times, table.columns[f"{name}_{axis}"]) for axis in "xyz"]
                for name in JOINT_NAMES
            ],
            2,
            0,
        )
        for table in tables
    ]


def accuracy(scratch: Path) -> None:
    """Real motion, simulated sensors, 320x240: mean error of the limb joints, cm, as absolute / from the hips."""
    if not has_data(TAI_CHI, HDM05):
        return
    takes = {"Tai-Chi": TAI_CHI} | {name: min(HDM05.glob(f"HDM_bk_{name}*.amc")) for name in (*SLOW, *FAST)}
    results = in_parallel(
        tracked, [(scratch, take, seed, list(RUNS.values())) for seed, take in enumerate(takes.values(), 20)]
    )
    print_header("Take", *RUNS)
    for name, (truth, *estimates) in zip(takes, results, strict=True):
        cells = []
        for run, errors in zip(RUNS, (100 * (estimate - truth) for estimate in estimates), strict=True):
            absolute, relative = (
                np.nan_to_num(norm(e[:, 3:]), nan=MISSING_CM).mean() for e in (errors, errors - errors[:, :1])
            )
            cells.append(f"{'-' if run == 'Accelerometers' else f'{absolute:.1f}'} / {relative:.1f}")
        print_row(name, *cells)


def shape(scratch: Path) -> None:
    """The built-in Tai-Chi form, silhouette and accelerometers: errors of the lengths in its second half, cm."""
    heights, run = (1.5, 1.6, 1.7, 1.8, 1.9), [RUNS["Silhouette, accelerometers"]]
    jobs = [
        (scratch, "tai_chi", seed, run, f"--set=sim.stature={height}", "--duration=10")
        for seed, height in enumerate(heights, 40)
    ]
    starts = [JOINT_NAMES.index(f"{side}_{name}") for name in ("shoulder", "elbow", "hip", "knee") for side in "lr"]
    print_header("Height (m)", "Upper arm", "Forearm", "Thigh", "Shank")
    for height, pair in zip(heights, in_parallel(tracked, jobs), strict=True):
        true, found = (
            np.nanmedian(norm(np.diff(joints[len(joints) // 2 :], axis=1))[:, starts], axis=0) for joints in pair
        )
        print_row(height, *(f"{100 * max(sides, key=abs):+.1f}" for sides in (found - true).reshape(-1, 2)))


def real(_scratch: Path) -> None:
    """UTD-MHAD, real, each person's first trial of some actions: cm from the Kinect's limb joints, both centred."""
    if not has_data(real_bodies.UTD):
        return
    print_header(
        "Input", "Recordings", "Mean", "Shoulders", "Elbows", "Wrists", "Hips", "Knees", "Ankles", "With a pose"
    )
    for name, cue, actions in (
        ("Depth silhouettes", "silhouette", (1, 3, 9, 26, 27)),
        ("Video", "keypoints", (1, 3, 7)),
    ):
        files = [path for action in actions for path in sorted(real_bodies.UTD.glob(f"*/a{action}_s*_t1_depth.mat"))]
        files = [path for path in files if cue == "silhouette" or path.parent.name == "with_colour"]
        errors = 100 * np.vstack(in_parallel(real_bodies.kinect_errors, [(path, cue) for path in files]))
        joints = np.nanmean(errors, axis=0).reshape(2, 2, 3).mean(axis=1).ravel()
        print_row(name, len(files), joints.mean(), *joints, f"{100 * np.isfinite(errors).mean():.0f} %")


def readings(_scratch: Path) -> None:
    """imu-qmt-fullbody, real: RMS difference of the accelerometers from the predicted readings, m/s²."""
    if has_data(real_bodies.QMT):
        errors = real_bodies.reading_errors()
        print_header("Prediction", *errors)
        for name, row in zip(
            ("Gravity alone", "With the body's acceleration"), zip(*errors.values(), strict=True), strict=True
        ):
            print_row(name, *row)


if __name__ == "__main__":
    run_parts(__doc__, (accuracy, shape, real, readings))
