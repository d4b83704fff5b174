"""Reproduces the figures of docs/results.md: python benchmarks/rehab.py [PART ...]"""

import csv
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, product
from pathlib import Path

import numpy as np
import optical
import ranges
import repetition_takes
from harness import DATA, command, has_data, in_parallel, print_header, print_row, run_parts, simulated
from recordings import converted, figures

from motion_tracking.core.geometry import Array, norm, unit
from motion_tracking.core.measurements import to_seconds
from motion_tracking.io.pose_table import PoseTable, read_pose_table
from motion_tracking.simulation.bag_writer import EPOCH_NS

EPOCH, SETTLED = to_seconds(EPOCH_NS), 1.0
VIEWS = {"front": (None, (10, 11)), "side": (1.0, (12,))}
SENSOR_SETS = ("forearm", "upper_arm", "forearm,upper_arm", "forearm,upper_arm,trunk")
OFFSETS = (-0.3, 0.0, 0.2, 0.5, 0.9)
LEANS = ("0.1,0", "0,0.1", "0.071,-0.071", "0.1,0")
EXERCISES = {
    "m01": ("Deep squat", "squat", "knee_flexion"),
    "m03": ("Inline lunge", "lunge", "knee_flexion"),
    "m05": ("Sit to stand", "sit_to_stand", "knee_flexion"),
    "m06": ("Straight leg raise", "leg_raise", "hip_flexion"),
    "m07": ("Shoulder abduction", "shoulder_abduction", "shoulder_abduction"),
    "m08": ("Shoulder extension", "shoulder_raise", "shoulder_flexion"),
    "m09": ("Shoulder rotation", "shoulder_rotation", "humeral_twist"),
    "m10": ("Scaption", "shoulder_raise", "elevation"),
}
"""UI-PRMD's, each with the nearest built-in exercise, and the angle whose range is checked."""
ARM_ANGLES = ("shoulder_flexion", "shoulder_abduction", "elevation", "humeral_twist", "elbow_flexion")
ERROR_COLUMNS = ("Ranges", "Median error", "Largest", "Median ±", "Within their ±")
CAMERA_SIDES = (0.0, 0.8, 1.57)


def joint(table: PoseTable, name: str) -> Array:
    return np.column_stack([table.columns[f"{name}_{axis}"] for axis in "xyz"])


def report_rows(recording: Path, *options: object) -> list[dict[str, str]]:
    page = recording.with_suffix(".html")
    command("report", recording, "--out", page, "--overwrite", *options)
    with page.with_suffix(".repetitions.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def angle_errors(bag: Path, sensors: str, side: float | None) -> Array:
    """(3, n) degrees. The markers are on the clock of the rendered images, so the product's own offset is added."""
    profile, poses = (bag.with_name(f"{bag.name}_{sensors}{suffix}") for suffix in (".yaml", ".csv"))
    command("calibrate", bag, "--out", profile, "--set", f"arm.imus={sensors}", "--set", f"arm.camera_side={side or 0}")
    command("track", bag, "--config", profile, "--out", poses)
    table = read_pose_table(poses)
    times = table.times - EPOCH + table.columns["clock_offset"]
    down = unit(joint(table, "r_shoulder") - joint(table, "r_elbow"))[:, 2]
    found = np.degrees([table.columns["r_elbow_angle"], table.columns["r_p_shoulder_angle"], np.arccos(down)])
    truth = [
        np.interp(times, np.arange(len(true)) / optical.RATE, true) for true in optical.reference_angles().values()
    ]
    return (found - truth)[:, times > SETTLED]


def angles(scratch: Path) -> None:
    """P001 ROM, real IMUs and a rendered view: degrees as RMS; bias (95 % limits of agreement)."""
    if not has_data(optical.FOLDER):
        return
    takes = [
        ("P001_ROM", optical.MARKERS, scratch / str(seed), seed, side)
        for side, seeds in VIEWS.values()
        for seed in seeds
    ]
    in_parallel(optical.write_trial, takes)
    print_header(
        "View", "IMUs", "Elbow flexion", "Elevation from the thorax", "Elevation from the vertical", "With a pose"
    )
    for view, (side, seeds) in VIEWS.items():
        runs = in_parallel(
            angle_errors, [(scratch / str(seed), sensors, side) for sensors in SENSOR_SETS for seed in seeds]
        )
        for index, sensors in enumerate(SENSOR_SETS):
            errors = np.hstack(runs[index * len(seeds) : (index + 1) * len(seeds)])
            figures = zip(
                np.sqrt(np.nanmean(errors**2, axis=1)),
                np.nanmean(errors, axis=1),
                1.96 * np.nanstd(errors, axis=1),
                strict=True,
            )
            cells = [f"{rms:.1f}; {bias:+.1f} ({bias - half:.0f} to {bias + half:.0f})" for rms, bias, half in figures]
            print_row(view, sensors, *cells, f"{100 * np.isfinite(errors).mean():.0f} %")


def delayed_score(folder: Path, delay: float, *options: str) -> float:
    bags = converted("arm", folder / "bags", "--video-delay", str(delay))
    command("track", *bags, "--out", folder / "tables", *options)
    return figures("arm", folder / "bags", folder / "tables")[0]


def delay(scratch: Path) -> None:
    """UTD-MHAD, real, default cues: mean error of elbow and wrist relative to the shoulder, cm."""
    if has_data(DATA / "utd-mhad"):
        cases = [(0.0,), (0.2,), (0.2, "--set=clock.offset=0")]
        print_header("No delay", "0.2 s", "0.2 s, not corrected")
        print_row(*in_parallel(delayed_score, [(scratch / str(index), *case) for index, case in enumerate(cases)]))


def offset_error(scratch: Path, seed: int, motion: str, offset: float) -> str:
    """The hand starts to move after a second."""
    with simulated(scratch, seed, 12, [f"sim.motion={motion}", f"sim.camera_delay={offset}"]) as recording:
        poses = recording.bag.with_suffix(".csv")
        command("track", recording.bag, "--out", poses, "--set", "clock.whole_recording=false")
        table = read_pose_table(poses)
    return f"{1000 * (table.columns['clock_offset'][table.times - EPOCH <= 11][-1] - offset):+.0f}"


def offsets(scratch: Path) -> None:
    """Simulated, as a graph goes along, a seed for each: the applied offset's error after 10 s of movement, ms."""
    print_header("Motion", *(f"{offset:g} s" for offset in OFFSETS))
    motions = ("reach", "drink", "circle")
    errors = in_parallel(
        offset_error, [(scratch, seed, *case) for seed, case in enumerate(product(motions, OFFSETS), 300)]
    )
    for motion, row in zip(motions, np.reshape(errors, (len(motions), -1)), strict=True):
        print_row(motion, *row)


def lean_figures(scratch: Path, seed: int) -> list[tuple[float, float]]:
    """For each set of IMUs, the lean's error and the most that an angle moves."""
    settings, figures = ["sim.motion=still", f"sim.lean={LEANS[seed % len(LEANS)]}", "sim.imus=forearm,trunk"], []

    def change(table: PoseTable, values: Array) -> Array:
        upright, leaning = (
            (table.times - EPOCH > start) & (table.times - EPOCH < end) for start, end in ((2.5, 4), (6, 8.5))
        )
        return np.asarray(values[leaning].mean(axis=0) - values[upright].mean(axis=0))

    with simulated(scratch, seed, 8.5, settings) as recording:
        truth, poses = read_pose_table(recording.bag.with_suffix(".reference.csv")), recording.bag.with_suffix(".csv")
        for sensors in ("forearm", "forearm,trunk"):
            command("track", recording.bag, "--out", poses, "--overwrite", "--set", f"arm.imus={sensors}")
            table = read_pose_table(poses)
            error = table.columns["trunk_displacement"][table.times - EPOCH > 6].mean() - norm(
                change(truth, joint(truth, "torso"))
            )
            moves = [
                change(table, table.columns[name])
                for name in ("r_p_shoulder_angle", "r_elbow_angle", "r_humeral_twist")
            ]
            figures.append((100 * error, np.degrees(np.abs(moves).max())))
    return figures


def lean(scratch: Path) -> None:
    """Simulated 10 cm lean, no settings: its error in cm / the most that an arm angle moves, in degrees."""
    seeds = range(412, 420)
    print_header("IMUs", *(("forward", "left", "forward right", "forward")[seed % len(LEANS)] for seed in seeds))
    results = in_parallel(lean_figures, [(scratch, seed) for seed in seeds])
    for sensors, row in zip(("forearm", "forearm, trunk"), zip(*results, strict=True), strict=True):
        print_row(sensors, *(f"{error:+.1f} / {move:.1f}" for error, move in row))


def counts(scratch: Path) -> None:
    """Repetitions that report finds with no exercise named, in real movements."""
    if not has_data(repetition_takes.UIPRMD, optical.FOLDER):
        return
    print_header("Recording", "True", "Found")
    takes, joined = sorted(repetition_takes.UIPRMD.glob("*.trc")), scratch / "joined.trc"
    for name, letters in (("each person and exercise", 7), ("each exercise", 3), ("all", 0)):
        groups, found = [list(group) for _, group in groupby(takes, lambda take, n=letters: take.name[:n])], []
        for group in groups:
            repetition_takes.write_joined(group, joined)
            found.append(str(len(report_rows(joined))))
        print_row(f"UI-PRMD markers, joined: {name}", " ".join(str(len(group)) for group in groups), " ".join(found))
    repetition_takes.write_slow_trial(scratch / "slow.trc")
    optical.write_trial("P001_JA_Slow", scratch / "slow.trc", scratch / "slow", 10)
    command("calibrate", scratch / "slow", "--out", scratch / "slow.yaml", "--set", "arm.imus=forearm")
    rows = report_rows(scratch / "slow", "--config", scratch / "slow.yaml")
    middles = [(float(row["start_s"]) + float(row["end_s"])) / 2 for row in rows]
    for kind, events in repetition_takes.slow_trial_events().items():
        within = np.histogram(middles, events)[0]
        print_row(
            f"JA_Slow, {kind}; in each listed span", len(events) - 1, f"{within.sum()}; {' '.join(map(str, within))}"
        )


def exercises(scratch: Path) -> None:
    """UI-PRMD's markers, a repetition in each file: counts, and the range beside that of the bare markers."""
    if not has_data(repetition_takes.UIPRMD):
        return
    print_header(
        "Exercise", "Files", "Counted once, none named", "Found as", "Once, named", "Range", "Off by: median, most"
    )
    for code, (title, exercise, angle) in EXERCISES.items():
        files = [Path(shutil.copy(path, scratch)) for path in sorted(repetition_takes.UIPRMD.glob(f"{code}_*.trc"))]
        found, named = ([report_rows(path, *options) for path in files] for options in ((), ("--exercise", exercise)))
        firsts = {path: rows[0] for path, rows in zip(files, found, strict=True) if rows}
        own = np.array([float(row[f"{angle}_range_deg"]) for row in firsts.values()])
        off = np.abs(own - [ranges.marker_range(path, angle, row["side"][0]) for path, row in firsts.items()])
        kinds = ", ".join(
            f"{kind} {count}" for kind, count in Counter(row["movement"] for row in firsts.values()).items()
        )
        once = [sum(len(rows) == 1 for rows in each) for each in (found, named)]
        sizes = f"{own.min():.0f}° to {own.max():.0f}°", f"{np.median(off):.0f}°, {off.max():.0f}°"
        print_row(title, len(files), once[0], kinds, once[1], *sizes)


def print_errors(groups: Mapping[str, Sequence[ranges.Pair]]) -> None:
    for name, found in groups.items():
        if found:
            print_row(name, *ranges.figures(found))


def by_mark(found: Sequence[ranges.Pair]) -> dict[str, list[ranges.Pair]]:
    return {name: [pair for pair in found if pair.is_marked == (name == "Marked")] for name in ("Not marked", "Marked")}


def phone(scratch: Path) -> None:
    """The real squat video alone, through assess: each repetition's ranges against the markers'."""
    if not has_data(DATA / "opencap-lab"):
        return
    converted("phone", scratch)
    command("assess", scratch / "squat.mp4", "--out", scratch / "results", "--no-video")
    found, truth = ranges.assessed(scratch / "results"), ranges.assessed(scratch / "squat.reference.csv")
    print(f"{len(found.repetitions)} repetitions, and {len(truth.repetitions)} by the markers\n")
    print_header("Angle", *ERROR_COLUMNS)
    names = ("knee_flexion", "hip_flexion", "trunk_lean", *ARM_ANGLES)
    every = [pair for item in found.repetitions for pair in ranges.pairs(found, truth, names, item.rows)]
    for mark, own in by_mark(every).items():
        print_errors({f"{name}, {mark.lower()}": [pair for pair in own if pair.angle == name] for name in names})


def frontal(scratch: Path) -> None:
    """UTD-MHAD's real video from the front, without its IMU, through assess: the arms' ranges against the Kinect's."""
    if not has_data(DATA / "utd-mhad"):
        return
    converted("arm", scratch / "bags")
    command("assess", scratch / "bags", "--out", scratch / "results", "--no-video", "--set=rig.imus=none", "--jobs=1")
    every = []
    for reference in sorted((scratch / "bags").glob("*.reference.csv")):
        found = ranges.assessed(scratch / "results" / reference.name.partition(".")[0])
        every += ranges.pairs(found, ranges.assessed(reference), ARM_ANGLES, slice(0, len(found.take.times)))
    print_header("Angle", *ERROR_COLUMNS)
    for mark, own in by_mark(every).items():
        print_errors({f"{name}, {mark.lower()}": [pair for pair in own if pair.angle == name] for name in ARM_ANGLES})
    print_errors(by_mark(every))


def views(scratch: Path) -> None:
    """UI-PRMD's motions, rendered from the front, obliquely and from the side: the exercised angle's range."""
    if not has_data(repetition_takes.UIPRMD):
        return
    every = []
    for number, (code, side) in enumerate(product(EXERCISES, CAMERA_SIDES)):
        bag, results = scratch / f"{code}_{number}", scratch / f"{code}_{number}_results"
        scene = ["--motion", repetition_takes.UIPRMD / f"{code}_s02_e02.trc", f"--set=sim.camera_side={side}"]
        command("simulate", "--rig=body", "--out", bag, "--seed", 600 + number, "--set=sim.imus=none", *scene)
        command("assess", bag, "--out", results, "--no-video")
        found, truth = ranges.assessed(results), ranges.assessed(bag.with_suffix(".reference.csv"))
        every += ranges.pairs(found, truth, EXERCISES[code][2:], slice(0, len(found.take.times)))
    print_header("", *ERROR_COLUMNS)
    print_errors(by_mark(every))


def quality_rows(scratch: Path, seed: int) -> list[list[dict[str, str]]]:
    with simulated(scratch, seed, 19, ["sim.motion=reach"]) as recording:
        poses = recording.bag.with_suffix(".csv")
        command("track", recording.bag, "--out", poses)
        tracked = [report_rows(poses, "--smooth", cutoff) for cutoff in (0, 6, 2)]
        return [report_rows(recording.bag.with_suffix(".reference.csv")), *tracked]


def smoothing(scratch: Path) -> None:
    """Simulated smooth reaches, four people, no settings: medians over all repetitions."""
    keys = (
        "movement_time_s",
        "peak_speed_m_s",
        "straightness",
        "movement_units",
        "sparc",
        "elevation_range_deg",
        "elbow_flexion_range_deg",
    )
    print_header("Poses", "Repetitions", *keys)
    results = in_parallel(quality_rows, [(scratch, seed) for seed in range(500, 504)])
    for name, people in zip(("truth", "not smoothed", "6 Hz", "2 Hz"), zip(*results, strict=True), strict=True):
        rows = [row for person in people for row in person]
        print_row(name, len(rows), *(f"{np.median([float(row[key]) for row in rows if row[key]]):.3g}" for key in keys))


if __name__ == "__main__":
    run_parts(__doc__, (angles, delay, offsets, lean, counts, exercises, phone, frontal, views, smoothing))
