"""Reproduces the figures of docs/results.md: python benchmarks/upper_body.py [PART ...]"""

import re
from pathlib import Path

import numpy as np
from harness import DATA, command, has_data, print_header, print_row, run_parts
from recordings import TOOLS, converted, figures
from stereo_scenes import DEFAULT_CUES, PAPER_CUES, Scene, distances
from stereo_studies import studies

from motion_tracking.core.camera import View
from motion_tracking.core.geometry import Array, dot, norm, unit
from motion_tracking.core.stereo import BodyPart

TAKES = {
    "grabHighR": ("bd_003", "bk_007", "dg_013"),
    "throwBasketball": ("bd_003", "bk_006", "dg_009"),
    "rotateArmsBothBackward1Reps": ("bd_003", "bk_007", "dg_010"),
}
"""Each actor's last take of HDM05's three arm movements."""
MOVING = {"sim_robot.speed": 0.5, "sim_robot.pan_rate": np.radians(30)}
FOUND_WITHIN, LOCKED_WITHIN_CM = 0.15, 15.0


def real(scratch: Path) -> None:
    """Caliscope desk, real: error of shoulders, elbows and wrists, cm, for ten seeds of the filter."""
    if not has_data(DATA / "caliscope-desk", TOOLS / "make_bags.py", TOOLS / "score.py"):
        return
    takes = converted("stereo", bags := scratch / "bags")
    print_header("Run", "Mean", "Range over the seeds", "Default seed", "95th percentile")
    for choice in (f"--cues={PAPER_CUES}", f"--cues={DEFAULT_CUES}", "--method=refined"):
        scores = []
        for seed in range(10):
            options = ("--tracker", "upper_body", choice, "--seed", seed, "--overwrite")
            command("track", *takes, *options, "--out", scratch / "tables")
            scores.append(figures("upper_body", bags, scratch / "tables")[:2])
        means, tails = np.transpose(scores)
        print_row(f"`{choice}`", means.mean(), f"{means.min()} to {means.max()}", means[0], tails.mean())


def robot(scratch: Path) -> None:
    """HDM05 acted out at 2 m, simulated 320x240 pair, the paper's cues, 400 particles: mean error, cm."""
    if not has_data(DATA / "mocap-hdm05"):
        return
    print_header("Movement", "At rest", "At 0.5 m/s and 30°/s")
    rows = []
    for index, (movement, takes) in enumerate(TAKES.items()):
        files = [DATA / "mocap-hdm05" / f"HDM_{take[:2]}_{movement}_{take[3:]}_120.amc" for take in takes]
        people = [
            {"sim.motion": file, "sim.seed": 100 + number, "sim.skin_tone": 1 + number % 6}
            for number, file in enumerate(files, start=3 * index)
        ]
        rows.append([np.mean([_tracked(scratch, person | base) for person in people]) for base in ({}, MOVING)])
        print_row(f"`{movement}`", *rows[-1])
    print_row("All nine takes", *np.mean(rows, axis=0))


def _tracked(scratch: Path, settings: dict[str, object]) -> float:
    """Through a bag and ``track``, with the odometry in TF."""
    bag = scratch / f"bag{len(list(scratch.iterdir()))}"
    options = [f"--set={name}={value}" for name, value in settings.items()]
    command("simulate", "--rig", "upper_body", "--out", bag, "--duration", 6, *options)
    command("track", bag, "--tracker", "upper_body", "--cues", PAPER_CUES, "--particles", 400, "--out", f"{bag}.csv")
    found, truth = (np.genfromtxt(f"{bag}{ending}", delimiter=",", names=True) for ending in (".csv", ".reference.csv"))
    columns = [name for name in truth.dtype.names or () if re.match(r"[lr]_(shoulder|elbow|wrist)", name)]
    errors = np.array([found[name] - truth[name] for name in columns]).T[truth["t"] >= truth["t"][0] + 1]
    return float(distances(100 * errors.reshape(len(errors), -1, 3)).mean())


def distance(_: Path) -> None:
    """Gestures, simulated 320x240 pair, three seeds of 4 s: mean error at each distance, cm."""
    metres, results = (1.0, 2.0, 3.0, 4.0), {PAPER_CUES: [], DEFAULT_CUES: []}
    for far in metres:
        scenes = [
            Scene.make(4, {"sim_robot.distance": far, "sim.seed": seed}, keypoints=True) for seed in range(200, 203)
        ]
        for cues, row in results.items():
            row.append(np.mean([distances(scene.errors(cues))[scene.times >= 1] for scene in scenes]))
    print_header("Cues", *(f"{far:g} m" for far in metres))
    for cues, row in results.items():
        print_row(f"`{cues}`", *row)


def recovery(_: Path) -> None:
    """Gestures, simulated, five seeds: seconds from the return of the face and both shoulders until locked on."""
    scenes = [
        Scene.make(9, {"sim_robot.absence": (0.5, 1), "sim.seed": seed, "sim.skin_tone": 1 + seed % 6}, keypoints=True)
        for seed in range(300, 305)
    ]
    print_header("Cues", "Seconds, by seed")
    for cues in (PAPER_CUES, DEFAULT_CUES):
        delays = []
        for scene in scenes:
            shown = [
                all(
                    _is_inside(view, truth[joint])
                    for view in seen.views
                    for joint in ("head", "l_shoulder", "r_shoulder")
                )
                for seen, truth in zip(scene.all_detections, scene.truths, strict=True)
            ]
            back = np.flatnonzero(np.logical_not(shown))[-1] + 1
            is_locked = distances(scene.errors(cues)).mean(axis=1)[back:] < LOCKED_WITHIN_CM
            delays.append(scene.times[back + np.argmax(is_locked)] - scene.times[back] if is_locked.any() else np.inf)
        print_row(f"`{cues}`", " ".join(f"{delay:.2f}" for delay in delays))


def tones(_: Path) -> None:
    """Gestures, simulated, three seeds of 5 s: per cent of visible hands with a hand's blob within 15 cm."""
    shares = []
    for tone in range(1, 7):
        hits = []
        for scene in (Scene.make(5, {"sim.skin_tone": tone, "sim.seed": seed}) for seed in range(400, 403)):
            for seen, truth in zip(scene.all_detections, scene.truths, strict=True):
                assert seen.blobs is not None
                hands = [blob for blob in seen.blobs.blobs if blob.label in (BodyPart.LEFT_HAND, BodyPart.RIGHT_HAND)]
                found = [seen.views[0].world_from_camera.apply(blob.position) for blob in hands]
                for side in "lr":
                    hand = truth[f"{side}_wrist"] + 0.08 * unit(truth[f"{side}_wrist"] - truth[f"{side}_elbow"])
                    if all(_is_visible(view, hand, truth) for view in seen.views):
                        hits.append(any(norm(position - hand) < FOUND_WITHIN for position in found))
        shares.append(100 * np.mean(hits))
    print_header("Skin tone", *map(str, range(1, 7)))
    print_row("Hands found", *shares)


def _is_inside(view: View, point: Array) -> bool:
    pixel = view.project(point)
    return bool((pixel >= 0).all() and (pixel < [view.camera.width, view.camera.height]).all())


def _is_visible(view: View, hand: Array, truth: dict[str, Array]) -> bool:
    """In the image, and not behind the trunk or the head."""
    spine, ray = np.linspace(truth["body"], truth["head"], 10) - view.centre, unit(hand - view.centre)
    along = dot(spine, ray)
    return (
        _is_inside(view, hand)
        and not ((norm(spine - along[:, None] * ray) < 0.15) & (along < norm(hand - view.centre))).any()
    )


if __name__ == "__main__":
    run_parts(__doc__, (real, robot, distance, recovery, tones, studies))
