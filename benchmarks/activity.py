"""The activity tracker, on real motion capture with simulated sensors. See docs/results.md."""

import csv
import logging
import re
import time
import tracemalloc
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from activity_scores import Scores, joined, score
from harness import DATA, command, has_data, in_parallel, print_header, print_row, run_parts

from motion_tracking.body.skeleton import JOINT_NAMES
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.graphs.rigs import make_imu_rig
from motion_tracking.learning.activity import learn_activity
from motion_tracking.learning.folder import model_of
from motion_tracking.learning.takes import training_take
from motion_tracking.papers.activity.storage import read_model, write_model
from motion_tracking.simulation.drills import DRILLS, drill
from motion_tracking.simulation.routine import act_of
from motion_tracking.tracking.assembly import make_tracker

HDM05, CMU = DATA / "mocap-hdm05", DATA / "mocap-cmu-exercises"
ACTORS, TURNS = ("bd", "bk", "dg"), range(3)
SENSORS = ("--set=sim.imu_errors=2", "--set=activity.sensors=" + ",".join(BODY_SEGMENTS))
SIX = "--set=activity.sensors=l_upper_arm,l_forearm,r_upper_arm,r_forearm,l_shank,r_shank"
LIVE = "--set=activity.hindsight=0"
VARIANTS = {
    "`refined`": (SIX,),
    "`refined`, live labels": (SIX, LIVE),
    "`refined`, never `unknown`": (SIX, "--set=activity.tolerance=100"),
    "`refined`, body size not given": (SIX, "--set=activity.lengths="),
    "`refined`, straps not calibrated": (SIX, "--set=activity.standing=never"),
    "`refined`, nine sensors": (),
    "`refined`, wrists and shins": ("--set=activity.sensors=l_wrist,r_wrist,l_shin,r_shin",),
    "`plain`": (SIX, "--method=plain"),
}


def hdm05_takes() -> dict[tuple[str, str, int], Path]:
    """By actor, activity and turn."""
    found: dict[tuple[str, str, int], Path] = {}
    for path in sorted(HDM05.glob("*.amc")):
        actor, activity = path.stem.split("_")[1:3]
        found[actor, activity, sum(key[:2] == (actor, activity) for key in found)] = path
    return found


def _linked(folder: Path, takes: Iterable[tuple[str, Path]]) -> list[Path]:
    links = []
    for activity, path in takes:
        (folder / activity).mkdir(parents=True, exist_ok=True)
        links.append(folder / activity / path.name)
        links[-1].symlink_to(path)
    for skeleton in HDM05.glob("*.asf"):
        (folder / skeleton.name).symlink_to(skeleton)
    return links


def learn_without(scratch: Path, left_out: str | int) -> Path:
    logging.disable(logging.WARNING)
    folder = scratch / f"without_{left_out}"
    _linked(folder, [(key[1], path) for key, path in hdm05_takes().items() if left_out not in (key[0], key[2])])
    command("learn", folder, "--out", model := folder.with_suffix(".model"))
    return model


def _simulate(scratch: Path, actor: str, turn: int) -> None:
    seed, own = (
        100 + 3 * ACTORS.index(actor) + turn,
        [key for key in hdm05_takes() if (key[0], key[2]) == (actor, turn)],
    )
    links = _linked(scratch / f"{actor}{turn}_takes", [(key[1], hdm05_takes()[key]) for key in own])
    motions = ",".join(np.random.default_rng(seed).permutation(list(map(str, links))))
    command(
        "simulate", "--rig=activity", "--out", scratch / f"{actor}{turn}", "--motion", motions, "--seed", seed, *SENSORS
    )


def _track(bag: Path, model: Path, options: Sequence[str], forgotten: str | None = None) -> Scores:
    table = bag.with_name(f"{bag.name}_{time.monotonic_ns()}.csv")
    if forgotten:
        # Each activity is learnt by itself, so this is the model that learn makes without it.
        whole, model = read_model(model), table.with_suffix(".model")
        write_model(model, replace(whole, activities=tuple(a for a in whole.activities if a.name != forgotten)))
    command("track", bag, "--model", model, "--config", bag.with_suffix(".yaml"), "--out", table, *options)
    return score(table, bag.with_suffix(".reference.csv"))


def hdm05(scratch: Path) -> None:
    """HDM05: each actor's first, second and third takes, joined in a random order."""
    if not has_data(HDM05):
        return
    sequences = [(actor, turn) for actor in ACTORS for turn in TURNS]
    in_parallel(learn_without, [(scratch, left_out) for left_out in (*ACTORS, *TURNS)])
    in_parallel(_simulate, [(scratch, *sequence) for sequence in sequences])
    print_header("Left out", "Method", "Right (%)", "Range", "`unknown` (%)", "Degrees", "mm", "Range", "mm, fitted")
    kept = {}
    for title, part in (("Takes", 1), ("An actor", 0)):
        for name, options in VARIANTS.items():
            jobs = [(scratch / "{}{}".format(*s), scratch / f"without_{s[part]}.model", options) for s in sequences]
            each = in_parallel(_track, jobs)
            kept[title, name] = found = joined(each)
            rights, errors = [one.right() for one in each], [one.millimetres.mean() for one in each]
            labels = found.right(), f"{min(rights):.0f} to {max(rights):.0f}", found.unknown()
            poses = found.degrees.mean(), found.millimetres.mean(), f"{min(errors):.0f} to {max(errors):.0f}"
            print_row(title, name, *labels, *poses, found.fitted_millimetres.mean())
    jobs = [(a, scratch / f"{actor}{turn}", scratch / f"without_{turn}.model") for actor, a, turn in hdm05_takes()]
    novel = {}
    for name, options in list(VARIANTS.items())[:2]:
        each = in_parallel(_track, [(bag, model, options, activity) for activity, bag, model in jobs])
        novel[name] = joined([found.of(found.truth == job[0]) for found, job in zip(each, jobs, strict=True)])
        known = joined([found.of(found.truth != job[0]) for found, job in zip(each, jobs, strict=True)])
        print(f"\nAn activity left out, {name}: unknown in {novel[name].unknown():.1f} % of its frames, ", end="")
        print(f"and in {known.unknown():.1f} % of the others'")
    _print_activities(kept["Takes", "`refined`"], kept["An actor", "`refined`"], novel["`refined`"])


def _print_activities(same: Scores, stranger: Scores, novel: Scores) -> None:
    names = sorted(set(same.truth))
    print()
    print_header("Activity", "Right (%)", "Degrees", "mm", "Actor left out: right (%)", "mm", "Left out: `unknown` (%)")
    for name in names:
        own, other, unlearnt = (found.of(found.truth == name) for found in (same, stranger, novel))
        poses = own.degrees.mean(), own.millimetres.mean()
        print_row(name, own.right(), *poses, other.right(), other.millimetres.mean(), unlearnt.unknown())
    for found in (same, stranger):
        print()
        print_header("Truth", *map(str, range(1, len(names) + 1)), "`unknown`", "`idle`")
        for number, name in enumerate(names, 1):
            labels = found.labels[(found.truth == name) & found.is_busy]
            shares = (round(100 * np.mean(labels == label)) or "" for label in (*names, "unknown", "idle"))
            print_row(f"{number} {name}", *shares)
    print(
        "\nmm:", ", ".join(f"{n} {e:.0f}" for n, e in zip(JOINT_NAMES[1:], same.millimetres.mean(axis=0), strict=True))
    )


def cmu(scratch: Path) -> None:
    """CMU: learnt from one person's labelled stretches, and tracked on the other's whole recording."""
    if not has_data(CMU, HDM05):
        return
    with (CMU / "index.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    files, skeleton = sorted({row["file"] for row in rows}), ("--skeleton", HDM05 / "HDM_bd.asf")
    for row in rows:
        header, *frames = re.split(r"(?m)^(?=\d+\s*$)", (CMU / row["file"]).read_text("latin-1"))
        (folder := scratch / Path(row["file"]).stem / row["activity"]).mkdir(parents=True)
        own = frames[int(row["first_frame"]) - 1 : int(row["last_frame"])]
        (folder / "take.amc").write_text(header + "".join(own), "latin-1")
    print_header("Tracked", "Method", "Right (%)", "`unknown` (%)", "Delay of each switch (s)")
    for tracked, learnt in (files, files[::-1]):
        folder, bag = scratch / Path(learnt).stem, scratch / f"bag_{Path(tracked).stem}"
        command("learn", folder, "--out", folder.with_suffix(".model"), *skeleton)
        command("simulate", "--rig=activity", "--out", bag, "--motion", CMU / tracked, *skeleton, *SENSORS)
        own = [row for row in rows if row["file"] == tracked]
        labels = [row["activity"] if (folder / row["activity"]).exists() else "unknown" for row in own]
        for name in (*list(VARIANTS)[:3], "`plain`"):
            found = _track(bag, folder.with_suffix(".model"), VARIANTS[name])
            edges = [*(round(int(row["first_frame"]) / 4) for row in own), len(found.truth)]
            found = found._replace(truth=np.repeat(labels, np.diff(edges)))
            delays = [
                f"{label} {_delay(found.labels[start:end] == label)}"
                for label, (start, end) in list(zip(labels, pairwise(edges), strict=True))[1:]
            ]
            print_row(tracked, name, found.right(), found.unknown(), ", ".join(delays))


def _delay(is_right: np.ndarray) -> str:
    """Until the label is right for half a second."""
    held = np.flatnonzero(np.convolve(is_right, np.ones(15), "valid") == 15)
    return f"{held[0] / 30:.1f}" if len(held) else "never"


def scaling(scratch: Path) -> None:
    """Simulated takes: learning and tracking with ten and a hundred times the frames."""
    print_header("Takes", "Frames", "Learning (s)", "Peak memory (MB)", "Model (MB)", "Tracking (ms a step)")
    values = {"tracker.name": "activity", "activity.model": str(scratch / "model")}
    rig = make_imu_rig(values)
    samples = [rig.imu(k / 30, round(k * 1e9 / 30), segment) for k in range(600) for segment in rig.imu_segments]
    for count in (3, 30, 300):
        takes = {name: [training_take(act_of(drill(name, 1 + n), name)) for n in range(count)] for name in DRILLS}
        started = time.process_time()
        activities = [learn_activity(name, own).activity for name, own in takes.items()]
        seconds = time.process_time() - started
        tracemalloc.start()
        learn_activity("tai_chi", takes["tai_chi"])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        write_model(scratch / "model", model_of(activities, [(*take.lengths, take.stature) for take in takes["wave"]]))
        tracker, started = make_tracker(values), time.process_time()
        steps = sum(tracker.update(sample) is not None for sample in samples)
        step, frames = 1000 * (time.process_time() - started) / steps, sum(item.frames for item in activities)
        print_row(count * len(DRILLS), frames, seconds, peak / 1e6, (scratch / "model").stat().st_size / 1e6, step)


if __name__ == "__main__":
    run_parts(__doc__, [hdm05, cmu, scaling])
