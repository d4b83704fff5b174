"""Finds and reads the recordings of worn sensors: a bag, or a log for each sensor."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from itertools import takewhile
from pathlib import Path

from motion_tracking.core.errors import InputError
from motion_tracking.core.measurements import ImuSample
from motion_tracking.core.segments import BODY_SEGMENTS, ImuSet
from motion_tracking.io import messages
from motion_tracking.io.bag import RosbagsReader, deserialize, is_bag
from motion_tracking.io.bag.layout import bag_name
from motion_tracking.io.imu_log import ImuLogSettings, read_imu_log
from motion_tracking.io.imu_log.naming import log_name
from motion_tracking.io.recording import BagSettings, Recording
from motion_tracking.perception.inertial.conditioner import Conditioner
from motion_tracking.perception.inertial.conventions import Convention
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.inspector import PREVIEW_NS


def visible(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "__MACOSX")))


def recordings_among(paths: Sequence[Path]) -> dict[str, list[Path]]:
    """The files of each take, by its name: a bag ``NAME``, or logs ``NAME.r_shank.csv`` or ``NAME/r_shank.csv``."""
    found: defaultdict[str, list[Path]] = defaultdict(list)
    for path in paths:
        if path.is_dir() and (logs := [log for log in visible(path) if not is_bag(log) and log_name(log)]):
            found[path.name] += logs
        elif is_bag(path):
            found[bag_name(path)].append(path)
        elif named := log_name(path):
            found[named.take].append(path)
    return dict(found)


def read_streams(files: Sequence[Path], values: Values) -> dict[str, list[ImuSample]]:
    """The samples of each segment."""
    streams: dict[str, list[ImuSample]] = {}
    for path in files:
        named = None if is_bag(path) else log_name(path)
        own = (
            {named.segment: list(read_imu_log(path, ImuLogSettings.from_values(values)))} if named else _read_bag(path)
        )
        if twice := own.keys() & streams.keys():
            raise InputError(f"{path.name} is its second recording of {min(twice)}")
        streams |= own
    return {segment: _conditioned(samples) for segment, samples in streams.items()}


def _conditioned(samples: Sequence[ImuSample]) -> list[ImuSample]:
    """In the convention that the recording's start shows, as in tracking."""
    conditioner = Conditioner()
    for sample in takewhile(lambda each: each.stamp_ns - samples[0].stamp_ns <= PREVIEW_NS, samples):
        conditioner.conditioned(sample)
    conditioner.look()
    return list(samples if conditioner.convention == Convention() else map(conditioner.convention.undone, samples))


def _read_bag(path: Path) -> dict[str, list[ImuSample]]:
    streams = defaultdict(list)
    with closing(RosbagsReader(path)) as bag:
        for stream, record in Recording(bag, BagSettings(), (), ImuSet(BODY_SEGMENTS)):
            if stream.segment:
                streams[stream.segment].append(messages.read_imu(deserialize(record.data, messages.IMU)))
    return streams
