"""How a failure is told, and the exit status that it gives."""

import sys
import traceback
from collections.abc import Callable
from pathlib import Path

from motion_tracking.core.errors import BAD_INPUT, InputError


def attempt(work: Callable[[], int | None], recording: Path | None = None) -> int:
    """The exit status. A fault of the program's is raised, unless it need cost only this one ``recording``."""
    try:
        return work() or 0
    except InputError as error:
        status, cause = BAD_INPUT, str(error)
    except OSError as error:
        status, cause = 1, f"{recording}: {error}" if recording else str(error)
    except Exception:
        if not recording:
            raise
        status, cause = 1, f"{recording}: {traceback.format_exc()}"
    print(f"motion-tracking: {cause}", file=sys.stderr)
    return status
