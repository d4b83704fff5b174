"""The options of the verbs that read poses, or track a recording first."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motion_tracking.cli.options import tracker_settings
from motion_tracking.cli.progress import image_progress
from motion_tracking.core.errors import InputError, suggest

if TYPE_CHECKING:
    from motion_tracking.rehab.take import Take

INPUT_HELP = "a pose table, a folder from assess, a motion-capture file, or a bag or video to track first"
CUTOFFS = 0.5, 20.0


def add_take_options(parser: argparse.ArgumentParser, tracker: str = "arm") -> None:
    parser.add_argument(
        "--smooth",
        type=float,
        metavar="HZ",
        help="the smoothing's cutoff (default: 2 for tracked poses, else 6; 0 is none)",
    )
    parser.add_argument("--tracker", metavar="T", help=f"for a bag or a video (default: {tracker})")
    parser.add_argument("--model", metavar="FILE", help="for a bag of the activity tracker: a model from learn")
    add_best_option(parser)
    add_recording_options(parser)
    add_person_option(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace outputs that exist")


def add_best_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--best", action="store_true", default=None, help="the most exact tracking, at about 6 images a second"
    )


def add_person_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--person", type=int, metavar="ID", help="of several people (default: the one seen longest)")


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--imu",
        action="append",
        default=[],
        metavar="[SEGMENT=]LOG",
        help="an IMU's log that starts with the video, such as left_thigh=leg.csv; once for each IMU",
    )
    parser.add_argument(
        "--calibration", metavar="FILE", help="the camera's calibration; without one, a usual lens is assumed"
    )


def recording_flags(options: argparse.Namespace, inputs: Sequence[Path]) -> dict[str, object]:
    """The settings that those options give."""
    from motion_tracking.core.segments import BODY_SEGMENTS, ImuSet
    from motion_tracking.io.bag import is_bag
    from motion_tracking.rehab.loading import is_recording

    if options.imu and [is_bag(path) for path in inputs if len(inputs) == 1 or is_recording(path)] != [False]:
        raise InputError("--imu goes with a single video; a bag holds its own IMU data")
    logs: dict[str | None, str] = {}
    for given in options.imu:
        name, equals, log = given.partition("=")
        is_named = equals and not Path(given).exists()
        segment = ImuSet(BODY_SEGMENTS).named(name) if is_named else None
        if is_named and segment is None:
            raise InputError(f"--imu {given}: no segment is called '{name}'; {suggest(name, BODY_SEGMENTS)}")
        if segment in logs or (options.imu[1:] and not segment):
            raise InputError("give each IMU's log a segment of its own, as in --imu left_thigh=leg.csv")
        logs[segment] = log if is_named else given
    flags = {"camera.calibration": options.calibration, "imu.log": logs.pop(None, None)}
    return flags | {"imu.logs": tuple(logs.values()) or None, "imu.log_segments": tuple(logs) or None}


def files_named(options: argparse.Namespace) -> list[str]:
    """Those that the options name for reading, which no output may replace."""
    names = (vars(options).get(name) for name in ("calibration", "config", "model", "exercise"))
    return [*filter(None, names), *options.imu, *(given.partition("=")[2] for given in options.imu)]


def take_settings(
    options: argparse.Namespace, inputs: Sequence[Path], flags: Mapping[str, object] = {}
) -> dict[str, Any]:
    own = {"tracker.name": options.tracker, "tracker.best": options.best}
    return tracker_settings(options, {**own, **recording_flags(options, inputs), **flags})


def check_smoothing(cutoff: float | None) -> None:
    if cutoff and not CUTOFFS[0] <= cutoff <= CUTOFFS[1]:
        raise InputError(f"--smooth must be 0, or from {CUTOFFS[0]:g} to {CUTOFFS[1]:g} Hz, not {cutoff:g}")


def print_notes(name: object, take: Take) -> None:
    for note in (*take.cautions, *take.notes):
        print(f"note: {name}: {note}", file=sys.stderr)


def check_page_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write the page {path}: its name must end in .html")


def read_take(path: Path, options: argparse.Namespace, values: Mapping[str, Any]) -> Take:
    from motion_tracking.rehab.loading import load_take

    check_smoothing(options.smooth)
    return load_take(path, values, options.smooth, image_progress, options.person)
