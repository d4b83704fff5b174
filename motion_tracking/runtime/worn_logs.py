"""The logs of several IMUs as one stream, with a video or alone."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from motion_tracking.core.errors import InputError
from motion_tracking.core.measurements import ImuSample
from motion_tracking.io.imu_log.naming import LogName
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.settings import ImuSettings
from motion_tracking.tracking.rigs import rig_of


class WornLogs:
    """``imu.log``, and each of ``imu.logs`` on its segment. ``read`` gives the samples of an ``imu.log``."""

    def __init__(self, values: Values, read: Callable[[Values], Iterable[ImuSample]]) -> None:
        settings, imus = ImuSettings.from_values(values), rig_of(values).imus
        self._logs: list[tuple[str | None, Iterable[ImuSample]]] = [(None, read(values))]
        for name, log in zip(settings.log_segments, settings.logs, strict=True):
            if (segment := imus.named(name)) is None:
                raise InputError(f"{log}: this tracker takes no IMU on {name}; see arm.side, or use the tracker body")
            self._logs.append((segment, read({**values, "imu.log": log})))

    def __iter__(self) -> Iterator[ImuSample]:
        return heapq.merge(*(_on(*log) for log in self._logs), key=lambda sample: sample.stamp_ns)


def with_logs(values: Values, take: Path, logs: Mapping[Path, LogName]) -> Values:
    """These settings, with those of a take's logs that the tracker has a use for as ``imu.logs``."""
    settings, worn, used = ImuSettings.from_values(values), rig_of(values).worn, dict[str, str]()
    if settings.log or settings.logs:
        raise InputError(f"--imu goes with a video, and {take} is tracked from its own logs")
    for path, (_, segment) in logs.items():
        if segment in worn and used.setdefault(segment, str(path)) != str(path):
            raise InputError(f"{take} has two logs of {segment}: {Path(used[segment]).name} and {path.name}")
    if not used:
        held = ", ".join(name.segment for name in logs.values())
        raise InputError(f"{take} has logs of {held}, and the tracker takes {', '.join(worn) or 'no IMU'}")
    return {**values, "imu.logs": tuple(used.values()), "imu.log_segments": tuple(used)}


def _on(segment: str | None, samples: Iterable[ImuSample]) -> Iterable[ImuSample]:
    return (replace(sample, segment=segment) for sample in samples) if segment else samples
