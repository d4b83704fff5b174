"""MTData2, the message of the MTi 1, 10, 100 and 600 series: items of id, size and value."""

from collections.abc import Iterator

import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import STANDARD_GRAVITY, Array
from motion_tracking.io.xbus.values import (
    ENU_FROM_NED,
    ENU_FROM_NWU,
    RAW_COUNTS,
    MalformedError,
    NumberFormat,
    OrientationForm,
    Reading,
)

COUNTER, TICKS = 0x1020, 0x1060
ACCELERATION, FREE_ACCELERATION, RATE_OF_TURN = 0x4020, 0x4030, 0x8020
ORIENTATIONS = {0x2010: OrientationForm.QUATERNION, 0x2020: OrientationForm.MATRIX, 0x2030: OrientationForm.EULER}
RAW_GROUP = 0xA000
# An id's last four bits give the world frame and the number format.
QUANTITY_BITS, FRAME_BITS, FORMAT_BITS = 0xFFF0, 0xC, 0x3
ENU_FROM_FRAME = {0x0: np.eye(3), 0x4: ENU_FROM_NED, 0x8: ENU_FROM_NWU}

Item = tuple[int, bytes]


def read_mtdata2(payload: bytes) -> Reading:
    items = {identifier & QUANTITY_BITS: (identifier, value) for identifier, value in _items(payload)}
    acceleration, orientation = _vector(items.get(ACCELERATION)), None
    if quantity := next(filter(items.__contains__, ORIENTATIONS), None):
        identifier, value = items[quantity]
        if (enu_from_world := ENU_FROM_FRAME.get(identifier & FRAME_BITS)) is None:
            raise MalformedError(f"the data id {identifier:04X} names no known frame")
        orientation = ORIENTATIONS[quantity].read(value, NumberFormat(identifier & FORMAT_BITS), enu_from_world)
        free = items.get(FREE_ACCELERATION)
        # Free acceleration is in the world's frame and lacks gravity, so it is of use only beside that orientation.
        if acceleration is None and free and free[0] & FRAME_BITS == identifier & FRAME_BITS:
            in_world = enu_from_world @ _vector(free) + np.array([0, 0, STANDARD_GRAVITY])
            acceleration = orientation.apply(in_world, inverse=True)
    reading = Reading(
        acceleration,
        _vector(items.get(RATE_OF_TURN)),
        None if orientation is None else orientation.as_quat(),
        _count(items.get(TICKS), 4),
        _count(items.get(COUNTER), 2),
    )
    if reading.is_empty and any(quantity & 0xFF00 == RAW_GROUP for quantity in items):
        raise InputError(f"the device is set to send its sensors' readout: {RAW_COUNTS}")
    return reading


def _items(payload: bytes) -> Iterator[Item]:
    start = 0
    while start < len(payload):
        if start + 3 > len(payload) or (end := start + 3 + payload[start + 2]) > len(payload):
            raise MalformedError("an item of MTData2 runs past the message's end")
        yield int.from_bytes(payload[start : start + 2], "big"), payload[start + 3 : end]
        start = end


def _vector(item: Item | None) -> Array | None:
    return NumberFormat(item[0] & FORMAT_BITS).read(item[1], 3) if item else None


def _count(item: Item | None, size: int) -> int | None:
    if item and len(item[1]) != size:
        raise MalformedError(f"the item {item[0]:04X} has {len(item[1])} bytes, not {size}")
    return int.from_bytes(item[1], "big") if item else None
