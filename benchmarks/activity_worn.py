"""Activities from real worn sensors, for a person who is left out. See docs/results.md."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
from harness import DATA, has_data, print_header, print_row, run_parts

from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import ImuSample
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.learning.worn import WornStudy, WornTake, worn_take
from motion_tracking.papers.activity.model import ActivityModel
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.papers.activity.tracker import ActivityTracker
from motion_tracking.perception.inertial.placement import PlacementSettings
from motion_tracking.runtime.smoothing_lag import SmoothingLag

SET = DATA / "imu-activities"
SENSORS = ("torso", "r_forearm", "l_forearm", "r_thigh", "l_thigh")
RATE, PERIOD_NS = 25, 40_000_000
UPSIDE_DOWN = np.array([-1, -1, 1] * 2)
ANY_ORIENTATION = np.array([0.0, 0.0, 0.0, 1.0])
"""Only the pose needs it, and the set has no reference for that."""


@cache
def _signals() -> dict[tuple[str, str], Array]:
    """(frames, sensors, 6) by activity and person."""
    return {
        (path.parent.name, path.name.partition(".")[0]): np.loadtxt(path, delimiter=",").reshape(-1, 5, 9)[..., :6]
        for path in sorted(SET.glob("*/*.csv.gz"))
    }


def _samples(signals: Array, sensors: Sequence[str]) -> list[ImuSample]:
    """Five takes have stretches of zeros, which the runtime drops likewise."""
    return [
        ImuSample((step + 1) * PERIOD_NS, own[:3], own[3:], ANY_ORIENTATION, segment)
        for step, row in enumerate(signals)
        for segment, own in zip(SENSORS, row, strict=True)
        if segment in sensors and own.any()
    ]


@cache
def _takes() -> list[WornTake]:
    return [worn_take(*key, {s: _samples(signals, [s]) for s in SENSORS}) for key, signals in _signals().items()]


@cache
def _model(without: frozenset[str]) -> ActivityModel:
    return ActivityModel(worn=WornStudy([t for t in _takes() if not without & {t.activity, t.name}]).model())


def _labels(model: ActivityModel, signals: Array, sensors: Sequence[str] = SENSORS) -> Array:
    """(2, poses) in a table, and live."""
    settings = TrackerSettings("activity"), ActivitySettings(sensors=tuple(sensors)), PlacementSettings()
    tracker, lag = ActivityTracker(*settings, model), SmoothingLag()
    live = list(filter(None, map(tracker.update, _samples(signals, sensors))))
    table = [*(settled for pose in live for settled in lag.add(pose)), *lag.flush()]
    return np.array([[pose.activity.label if pose.activity else "" for pose in poses] for poses in (table, live)])


def _shares(found: Mapping[tuple[str, str], Array], label: str | None = None) -> Array:
    """Per cent of all poses, in tables and live, that have this label or the true one."""
    return 100 * np.hstack([labels == (label or key[0]) for key, labels in found.items()]).mean(axis=1)


def people(_: Path) -> None:
    """Each recording is tracked from its start, with a model of the other five people."""
    if not has_data(SET):
        return
    print_header("Sensors", "Right (%)", "Range of people", "Live (%)", "`unknown` (%)")
    cases = {
        "All five": (SENSORS, ()),
        "Right wrist and right thigh": (("r_forearm", "r_thigh"), ()),
        "All five, the right thigh's upside down": (SENSORS, ("r_thigh",)),
    }
    for title, (sensors, turned) in cases.items():
        signs = np.where(np.isin(SENSORS, turned)[:, None], UPSIDE_DOWN, 1)
        found = {key: _labels(_model(frozenset(key[1:])), own * signs, sensors) for key, own in _signals().items()}
        each = [_shares({k: v for k, v in found.items() if k[1] == person})[0] for person in {k[1] for k in found}]
        table, live = _shares(found)
        print_row(title, table, f"{min(each):.0f} to {max(each):.0f}", live, _shares(found, "unknown")[0])


def unknown(_: Path) -> None:
    """The model lacks the person, and the activity too."""
    if not has_data(SET):
        return
    novel = {key: _labels(_model(frozenset(key)), own) for key, own in _signals().items()}
    print("Unknown for {:.1f} % of its time in tables, and {:.1f} % live".format(*_shares(novel, "unknown")))
    names = sorted({name for name, _ in novel})
    each = (_shares({key: own for key, own in novel.items() if key[0] == name}, "unknown")[0] for name in names)
    print("\n" + ", ".join(f"{name} {share:.0f}" for name, share in zip(names, each, strict=True)))


def changes(_: Path) -> None:
    """The last ten seconds of each of a person's recordings are cut together, in a random order."""
    if not has_data(SET):
        return
    length, delays, strays, right = 10 * RATE, [], [], []
    for seed, person in enumerate(sorted({person for _, person in _signals()})):
        whole = [key[0] for key, own in _signals().items() if key[1] == person and own[-length:].any(axis=2).all()]
        names = np.random.default_rng(seed).permutation(whole)
        live = _labels(_model(frozenset([person])), np.vstack([_signals()[n, person][-length:] for n in names]))[1]
        bouts = np.append(live[0], live).reshape(len(names), length)
        for before, name, labels in zip(names, names[1:], bouts[1:], strict=False):
            held = np.flatnonzero(np.convolve(labels == name, np.ones(RATE), "valid") == RATE)
            delays.append(held[0] / RATE if len(held) else np.inf)
            strays.append(sum(label not in (before, name) for label, _ in groupby(labels[1:])))
            right.append(np.mean(labels == name))
    print_header("Changes", "Median delay (s)", "Within 1.5 s (%)", "Never (%)", "With a third label (%)", "Right (%)")
    shares = np.less_equal(delays, 1.5), np.isinf(delays), np.greater(strays, 0), right
    print_row(len(delays), f"{np.median(delays):.2f}", *(100 * np.mean(share) for share in shares))


if __name__ == "__main__":
    run_parts(__doc__, [people, unknown, changes])
