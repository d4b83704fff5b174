"""The ``motion-tracking`` command. Each verb imports its work only when it runs, so that ``--help`` is quick."""

import argparse
import atexit
import gc
import logging
import os
import signal
from collections.abc import Sequence
from typing import NoReturn

from motion_tracking.cli import (
    assess,
    calibrate,
    compare,
    doctor,
    export,
    inspect,
    learn,
    models,
    report,
    run,
    simulate,
    track,
)
from motion_tracking.cli.failures import attempt
from motion_tracking.core.errors import BAD_INPUT

VERBS = {
    "run": run,
    "assess": assess,
    "track": track,
    "calibrate": calibrate,
    "learn": learn,
    "report": report,
    "compare": compare,
    "export": export,
    "simulate": simulate,
    "inspect": inspect,
    "doctor": doctor,
    "models": models,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="motion-tracking", description="Human motion tracking from cameras and inertial sensors.")
    verbs = parser.add_subparsers(dest="verb", required=True, metavar="VERB")
    for name, verb in VERBS.items():
        verb.add_arguments(verbs.add_parser(name, help=verb.__doc__, description=verb.__doc__))
    options = parser.parse_args(arguments)
    logging.basicConfig(format="warning: %(message)s", level=logging.WARNING)
    # The matrices are small, and BLAS's threads would only spin.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # Python would spend a third of a second on collecting Numba's objects as it exits.
    atexit.register(gc.freeze)
    try:
        return attempt(lambda: VERBS[options.verb].execute(options))
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
