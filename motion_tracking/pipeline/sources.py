"""Recordings as one stream of measurements: a bag, or a video with an IMU log."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Frame, ImuSample, to_ns
from motion_tracking.core.transform_tree import Link
from motion_tracking.formats import messages
from motion_tracking.formats.bag import BagReader, Record, RosbagsReader, deserialize, is_bag
from motion_tracking.formats.calibration import read_calibration
from motion_tracking.formats.imu_log import ImuLogSettings, read_imu_log
from motion_tracking.formats.recording import (
    COMPRESSED_TOPIC,
    IMAGE_TOPIC,
    INFO_TOPIC,
    STATIC_TF_TOPIC,
    BagSettings,
    Recording,
    Stream,
)
from motion_tracking.formats.video import probe_video, read_video
from motion_tracking.pipeline.configuration import Values
from motion_tracking.pipeline.settings import CameraSettings, ImuSettings
from motion_tracking.vision.camera import Camera


class Links(NamedTuple):
    links: list[Link]
    static: bool


class DamagedImage(NamedTuple):
    stamp_ns: int
    frame_id: str
    reason: str


Event: TypeAlias = Camera | Links | Frame | DamagedImage | ImuSample


class Source(Protocol):
    image_count: int

    def __iter__(self) -> Iterator[Event]: ...

    def close(self) -> None: ...


def open_source(path: Path, values: Values) -> Source:
    if not path.exists():
        raise InputError(f"{path} does not exist")
    return BagSource(RosbagsReader(path), values) if is_bag(path) else VideoSource(path, values)


class BagSource:
    """Checks when it is made that the bag has images and that they are calibrated."""

    def __init__(self, bag: BagReader, values: Values) -> None:
        settings = CameraSettings.from_values(values)
        self.recording = Recording(bag, BagSettings.from_values(values))
        image_topic = self.recording.topic_of(IMAGE_TOPIC, COMPRESSED_TOPIC)
        assert image_topic is not None
        self.image_count = bag.topics[image_topic].count_of_messages
        first = self._first_image(image_topic)
        self.frame_id = first.frame_id
        self.mount = settings.mount(first.frame_id)
        """The camera's pose, where the settings give one."""
        self.calibration = calibration_for(first.image, settings, bag.path) if settings.calibration else None
        """What replaces the bag's CameraInfo, where the settings give it."""
        if self.calibration is None:
            _check_size(self._own_calibration(), first.image, f"the CameraInfo of {bag.path}")

    def __iter__(self) -> Iterator[Event]:
        for stream, record in self.recording.preamble():
            yield from self._events(stream, record)
        if self.mount:
            yield Links([self.mount], static=True)
        if self.calibration:
            yield self.calibration
        for stream, record in self.recording:
            yield from self._events(stream, record)

    def close(self) -> None:
        self.recording.bag.close()

    def _events(self, stream: Stream, record: Record) -> Iterator[Event]:
        message = self._message(record, stream.kind)
        if stream.kind == messages.IMU:
            yield messages.read_imu(message)
        elif stream.kind == messages.TF:
            yield Links(messages.read_links(message), static=stream.name == STATIC_TF_TOPIC)
        elif stream.kind != messages.CAMERA_INFO:
            yield _decoded(message)
        elif self.calibration is None:
            yield messages.read_camera(message)

    def _message(self, record: Record, kind: str) -> Any:
        try:
            return deserialize(record.data, kind)
        except InputError as error:
            raise InputError(f"{self.recording.bag.path}, topic {record.topic}: {error}") from None

    def _first_image(self, topic: str) -> Frame:
        bag, reason = self.recording.bag, "there are none"
        for record in bag.records([topic]):
            frame = _decoded(self._message(record, bag.topics[topic].kind))
            if isinstance(frame, Frame):
                return frame
            reason = frame.reason
        raise InputError(f"{bag.path}: no image of {topic} can be read: {reason}")

    def _own_calibration(self) -> Camera:
        bag, remedy = self.recording.bag, "give a calibration file (--calibration, or calibration:=)"
        topic = self.recording.topic_of(INFO_TOPIC)
        record = next(bag.records([topic]), None) if topic else None
        if record is None:
            raise InputError(f"{bag.path} holds no CameraInfo; {remedy}")
        try:
            return messages.read_camera(deserialize(record.data, messages.CAMERA_INFO))
        except InputError as error:
            raise InputError(f"{bag.path}: {error}; {remedy}") from None


class VideoSource:
    """Time starts at the video's first image."""

    def __init__(self, path: Path, values: Values) -> None:
        self._path, self._settings = path, CameraSettings.from_values(values)
        self.image_count = probe_video(path).count_of_images
        self.calibration = calibration_for(next(read_video(path))[1], self._settings, path)
        self._samples = logged_samples(values)

    def __iter__(self) -> Iterator[Event]:
        frame_id = self._settings.frame_id
        yield self.calibration
        if mount := self._settings.mount(frame_id):
            yield Links([mount], static=True)
        frames = (Frame(to_ns(time), image, frame_id) for time, image in read_video(self._path))
        streams: tuple[Iterable[ImuSample | Frame], ...] = self._samples, frames
        yield from heapq.merge(*streams, key=lambda measurement: measurement.stamp_ns)

    def close(self) -> None:
        """The video is closed when its images end."""


def logged_samples(values: Values) -> list[ImuSample]:
    """The samples of ``imu.log``, stamped from the video's start."""
    settings = ImuSettings.from_values(values)
    if settings.log is None:
        return []
    samples = read_imu_log(settings.log, ImuLogSettings.from_values(values))
    shift_ns = to_ns(settings.delay) - samples[0].stamp_ns
    return [replace(sample, stamp_ns=sample.stamp_ns + shift_ns) for sample in samples]


def device_calibration(settings: CameraSettings) -> Camera:
    """It also says which size of image to ask the device for."""
    return read_calibration(_calibration_file(settings, f"the camera {settings.device}"))


def _calibration_file(settings: CameraSettings, origin: object) -> str:
    if settings.calibration is None:
        raise InputError(f"{origin} needs a calibration file: give --calibration, calibration:= or camera.calibration")
    return settings.calibration


def calibration_for(image: Array, settings: CameraSettings, origin: object) -> Camera:
    """The calibration of the settings, checked against an image from ``origin``."""
    camera = read_calibration(_calibration_file(settings, origin), (image.shape[1], image.shape[0]))
    _check_size(camera, image, str(settings.calibration))
    return camera


def _check_size(camera: Camera, image: Array, name: str) -> None:
    height, width = image.shape[:2]
    # Some drivers leave the size out.
    if camera.width and (camera.width, camera.height) != (width, height):
        raise InputError(f"{name} is for {camera.width}x{camera.height} images, but these are {width}x{height}")


def _decoded(message: Any) -> Frame | DamagedImage:
    try:
        return messages.read_frame(message)
    except InputError as error:
        return DamagedImage(messages.read_stamp(message), messages.read_frame_id(message), str(error))
