"""Reproduces the figures of docs/results.md: python benchmarks/arm.py [PART ...]"""

from collections import defaultdict
from pathlib import Path

import numpy as np
from harness import DATA, Errors, command, has_data, print_header, print_row, run_parts, simulated
from recordings import TOOLS, converted, figures

SEEDS = range(10)
SETTLED = 1.0
"""Seconds left out at the start, as on the real recordings."""
COLOUR = ("--cues", "colour")
ELBOW, WRIST = 1, 2


def real(scratch: Path) -> None:
    """UTD-MHAD, real: mean error of elbow and wrist relative to the shoulder, cm."""
    if not has_data(DATA / "utd-mhad", TOOLS / "make_bags.py", TOOLS / "score.py"):
        return
    takes = converted("arm", bags := scratch / "utd")
    subjects: dict[str, Path] = {}
    for reference in sorted(bags.glob("*.reference.csv"), key=lambda path: path.name.split("_")[1]):
        subject = reference.name.split("_")[1]
        subjects.setdefault(subject, scratch / subject).mkdir(exist_ok=True)
        (subjects[subject] / reference.name).symlink_to(reference)

    print_header("Cues", "Mean", "95th percentile", "Elbow", "Wrist", *subjects)
    for cues in ("default", "colour"):
        (tables := scratch / cues).mkdir()
        options = () if cues == "default" else ("--cues", cues)
        command("track", *takes, "--tracker", "arm", "--out", tables, *options)
        print_row(
            cues, *figures("arm", bags, tables), *(figures("arm", folder, tables)[0] for folder in subjects.values())
        )


def circle(scratch: Path) -> None:
    """Circle, simulated, colour cue, 10 seeds of 20 s: the wrist's error, cm, as signed mean / deviation."""
    runs: dict[str, list[Errors]] = defaultdict(list)
    for seed in SEEDS:
        with simulated(scratch, seed, 20) as recording:
            for method in ("inertial", "ekf", "pf", "layered", "fused"):
                runs[f"`{method}`"].append(recording.track("--method", method, *COLOUR))
        with simulated(scratch, seed, 20, ["arm.imu_placement=upper_arm"]) as recording:
            runs["`geometric`, upper-arm IMU"].append(recording.track("--method", "geometric", *COLOUR))
    print_header("Method", "x", "y", "z", "Wrist distance", "Worst seed", "Elbow distance", "Images with a pose")
    for name, results in runs.items():
        signed = np.concatenate([errors.signed(SETTLED)[:, WRIST] for errors in results])
        axes = [f"{np.nanmean(axis):.1f} / {np.nanstd(axis):.1f}" for axis in signed.T]
        means = np.array([errors.distances(SETTLED).mean(axis=0) for errors in results])
        covered = f"{100 * np.isfinite(signed).mean():.0f} %"
        print_row(name, *axes, means[:, WRIST].mean(), means[:, WRIST].max(), means[:, ELBOW].mean(), covered)


def drift(scratch: Path) -> None:
    """Circle, simulated, colour cue, seed 0: the wrist's mean error in each of ten minutes, cm."""
    print_header("Minute", *map(str, range(1, 11)))
    with simulated(scratch, 0, 600) as recording:
        errors = recording.track(*COLOUR)
    minutes = (errors.distances(max(start, SETTLED), start + 60)[:, WRIST].mean() for start in range(0, 600, 60))
    print_row("`fused`", *minutes)


def occlusion(scratch: Path) -> None:
    """Circle, simulated, 10 seeds, the hand hidden from 6 s to 8 s: the wrist's error, cm."""
    runs: dict[str, list[Errors]] = defaultdict(list)
    for seed in SEEDS:
        with simulated(scratch, seed, 9, ["sim.occlusion=[6, 2]"]) as recording:
            runs["colour"].append(recording.track(*COLOUR))
            runs["default"].append(recording.track())
    print_header("Cues", "Mean before", "Mean hidden", "Largest hidden, by seed", "Mean 0.5 to 1 s after")
    for cues, results in runs.items():
        before, hidden, after = (
            np.array([errors.distances(*span)[:, WRIST] for errors in results]) for span in ((3, 6), (6, 8), (8.5, 9))
        )
        print_row(
            cues, before.mean(), hidden.mean(), " ".join(f"{peak:.1f}" for peak in hidden.max(axis=1)), after.mean()
        )


def variants(scratch: Path) -> None:
    """Other set-ups, simulated, 8 s and a seed of its own for each: the wrist's mean error, cm."""
    cases = ["sim.motion=circle", "sim.motion=reach", "sim.motion=drink", "arm.side=left"]
    cases += ["arm.imu_placement=upper_arm", "sim.marker=band", "sim.imu_orientation=false"]
    print_header(
        "Set-up", "Colour, notes", "Default cues, notes", "Default cues, no notes", "The same, from the shoulder"
    )
    for seed, case in enumerate(cases, start=100):
        with simulated(scratch, seed, 8, [case]) as recording:
            needed = ("--set", case) if case.startswith("arm.") else ()
            results = [recording.track(*COLOUR), recording.track(), recording.track(*needed, notes=False)]
        results.append(Errors(results[-1].times, results[-1].centimetres - results[-1].centimetres[:, :1]))
        print_row(f"`{case}`", *(errors.distances(SETTLED)[:, WRIST].mean() for errors in results))


def tones(scratch: Path) -> None:
    """Circle, simulated, colour cue, seed 200, 8 s: the wrist's mean error in each skin tone, cm."""
    print_header("Skin tone", *map(str, range(1, 7)))
    means = []
    for tone in range(1, 7):
        with simulated(scratch, 200, 8, [f"sim.skin_tone={tone}"]) as recording:
            means.append(recording.track(*COLOUR).distances(SETTLED)[:, WRIST].mean())
    print_row("`fused`", *means)


if __name__ == "__main__":
    run_parts(__doc__, (real, circle, occlusion, drift, variants, tones))
