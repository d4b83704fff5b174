"""MTData, the message of the older MTi, MTi-G and MTx. Nothing in it says what it holds."""

import struct
from dataclasses import dataclass
from enum import IntFlag
from functools import cached_property

from motion_tracking.core.errors import InputError
from motion_tracking.io.xbus.values import (
    ENU_FROM_NED,
    ENU_FROM_NWU,
    RAW_COUNTS,
    MalformedError,
    NumberFormat,
    OrientationForm,
    Reading,
)

PERIODS_IN_A_SECOND = 115_200
ONLY_WHEN_ASKED = 0xFFFF
"""As a skip factor."""
# Period and skip factor; the number of devices; the first one's output mode and settings.
CONFIGURATION = struct.Struct(">4xHH88xH6xHI")
FORMS = {0x0: OrientationForm.QUATERNION, 0x4: OrientationForm.EULER, 0x8: OrientationForm.MATRIX}
FORM_BITS = 0xC


class Mode(IntFlag):
    TEMPERATURE = 0x1
    CALIBRATED = 0x2
    ORIENTATION = 0x4
    AUXILIARY = 0x8
    POSITION = 0x10
    VELOCITY = 0x20
    STATUS = 0x800
    SATELLITES = 0x1000
    RAW = 0x4000
    MT9 = 0x8000


class Setting(IntFlag):
    COUNTER = 0x1
    UTC = 0x2
    NO_ACCELERATION = 0x10
    NO_RATE = 0x20
    NO_FIELD = 0x40
    NO_FIRST_INPUT = 0x400
    NO_SECOND_INPUT = 0x800
    NED = 0x8000_0000


@dataclass(frozen=True)
class Layout:
    """What MTData holds, by the device's output mode and output settings."""

    mode: int
    settings: int

    def read(self, payload: bytes) -> Reading:
        if self.mode & (Mode.RAW | Mode.MT9):
            raise InputError(f"the device is set to send raw data (output mode {self.mode:#06x}): {RAW_COUNTS}")
        if len(payload) != (size := sum(self._sizes.values())):
            raise MalformedError(
                f"MTData has {len(payload)} bytes, where output mode {self.mode:#06x} with settings "
                f"{self.settings:#010x} gives {size}; see imu.output_mode and imu.output_settings"
            )
        fields, start = {}, 0
        for name, length in self._sizes.items():
            fields[name], start = payload[start : start + length], start + length
        acceleration, rate = (
            self._format.read(fields[name], 3) if name in fields else None for name in ("acceleration", "rate")
        )
        orientation = None
        if "orientation" in fields:
            enu_from_world = ENU_FROM_NED if self.settings & Setting.NED else ENU_FROM_NWU
            orientation = self._form.read(fields["orientation"], self._format, enu_from_world).as_quat()
        counter = int.from_bytes(fields["counter"], "big") if "counter" in fields else None
        return Reading(acceleration, rate, orientation, counter=counter)

    @property
    def _format(self) -> NumberFormat:
        return NumberFormat(self.settings >> 8 & 0x3)

    @property
    def _form(self) -> OrientationForm:
        if (form := FORMS.get(self.settings & FORM_BITS)) is None:
            raise InputError(f"the output settings {self.settings:#010x} name no known form of orientation")
        return form

    @cached_property
    def _sizes(self) -> dict[str, int]:
        """Of the fields that are sent, in their order."""
        mode, settings, number = self.mode, self.settings, self._format.size
        fields = (
            ("satellites", 44, mode & Mode.SATELLITES),
            ("temperature", number, mode & Mode.TEMPERATURE),
            ("acceleration", 3 * number, mode & Mode.CALIBRATED and not settings & Setting.NO_ACCELERATION),
            ("rate", 3 * number, mode & Mode.CALIBRATED and not settings & Setting.NO_RATE),
            ("field", 3 * number, mode & Mode.CALIBRATED and not settings & Setting.NO_FIELD),
            ("orientation", self._form.value * number, mode & Mode.ORIENTATION),
            ("first input", 2, mode & Mode.AUXILIARY and not settings & Setting.NO_FIRST_INPUT),
            ("second input", 2, mode & Mode.AUXILIARY and not settings & Setting.NO_SECOND_INPUT),
            ("position", 3 * number, mode & Mode.POSITION),
            ("velocity", 3 * number, mode & Mode.VELOCITY),
            ("status", 1, mode & Mode.STATUS),
            ("counter", 2, settings & Setting.COUNTER),
            ("utc", 12, settings & Setting.UTC),
        )
        return {name: size for name, size, is_sent in fields if is_sent}


def read_configuration(payload: bytes) -> tuple[Layout, float | None]:
    """The layout and the sample rate in Hz that a Configuration message gives. They say nothing of MTData2."""
    if len(payload) < CONFIGURATION.size:
        raise MalformedError(f"a Configuration message has only {len(payload)} bytes")
    period, skipped, devices, mode, settings = CONFIGURATION.unpack_from(payload)
    if devices > 1:
        raise InputError(f"this is an Xbus Master with {devices} sensors; only one sensor on a port can be read")
    is_periodic = period and skipped != ONLY_WHEN_ASKED
    return Layout(mode, settings), PERIODS_IN_A_SECOND / (period * (skipped + 1)) if is_periodic else None
