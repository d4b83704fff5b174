"""The options by which every verb takes settings."""

import argparse
from collections.abc import Mapping
from typing import Any

from motion_tracking.core.errors import InputError


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE", help="a settings file")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="one setting, such as arm.side=left"
    )


def settings_of(options: argparse.Namespace, flags: Mapping[str, object]) -> dict[str, Any]:
    """The file's settings, then those of ``--set``, then the ``flags`` that were given."""
    from motion_tracking.graphs.settings import ALL_GROUPS
    from motion_tracking.pipeline.configuration import checked, read_settings

    typed: dict[str, object] = {}
    for assignment in options.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not '{assignment}'")
        typed[name.removesuffix(":")] = value
    typed |= {name: value for name, value in flags.items() if value is not None}
    return (read_settings(options.config, ALL_GROUPS) if options.config else {}) | checked(typed, ALL_GROUPS)
