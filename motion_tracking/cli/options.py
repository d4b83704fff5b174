"""The options by which every verb takes settings."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from motion_tracking.core.errors import InputError


def add_settings(parser: argparse.ArgumentParser, *, exercise: bool = False) -> None:
    parser.set_defaults(exercise=None)
    if exercise:
        parser.add_argument("--exercise", metavar="NAME_OR_FILE", help="one of config/exercises, or a file like those")
    parser.add_argument("--config", metavar="FILE", help="a settings file")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="one setting, such as arm.side=left"
    )


def settings_of(options: argparse.Namespace, flags: Mapping[str, object]) -> dict[str, Any]:
    """The exercise's settings, then the file's, those of ``--set``, then the ``flags`` that were given."""
    from motion_tracking.graphs.settings import ALL_GROUPS
    from motion_tracking.runtime.coach import read_exercise
    from motion_tracking.runtime.configuration import checked, read_settings

    typed: dict[str, object] = {}
    for assignment in options.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not '{assignment}'")
        typed[name.removesuffix(":")] = value
    typed |= {name: value for name, value in flags.items() if value is not None}
    values = read_exercise(options.exercise) if options.exercise else {}
    return values | (read_settings(options.config, ALL_GROUPS) if options.config else {}) | checked(typed, ALL_GROUPS)


def tracker_settings(options: argparse.Namespace, flags: Mapping[str, object]) -> dict[str, Any]:
    """For the verbs that track: ``--model`` chooses the activity tracker, which otherwise gets the built-in model."""
    from motion_tracking.learning.built_in import with_model
    from motion_tracking.papers.activity.storage import read_model

    values = settings_of(options, {**flags, "activity.model": options.model})
    if options.model and (name := values.setdefault("tracker.name", "activity")) != "activity":
        if name != "body":
            raise InputError(f"--model is for the activity tracker or for body, not for {name}")
        if not read_model(options.model).activities:
            raise InputError(f"body takes poses from --model, and {options.model} was learnt without motion capture")
    return with_model(values)


def check_outputs(outputs: Sequence[Path], inputs: Iterable[str | Path | None], *, overwrite: bool) -> None:
    """Refuse outputs that exist, unless asked; and always those that are inputs too, or named twice."""
    from motion_tracking.io.output import check_output

    taken = {Path(name).resolve(): "an input" for name in inputs if name}
    for path in outputs:
        if path.resolve() in taken:
            raise InputError(f"{path} cannot be written: it is {taken[path.resolve()]}")
        taken[path.resolve()] = "another output too"
        check_output(path, overwrite=overwrite, remedy="--overwrite")
