"""Recordings as one stream of measurements: a bag, a video, a stereo video, keypoint files, or IMU logs."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from logging import getLogger
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

from motion_tracking.core.camera import Camera
from motion_tracking.core.depth import DepthImage
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.guessed_view import guessed_camera
from motion_tracking.core.measurements import Frame, ImuSample, to_ns
from motion_tracking.core.transform_tree import Link, TransformTree
from motion_tracking.io import messages
from motion_tracking.io.bag import BagReader, Record, RosbagsReader, deserialize, is_bag
from motion_tracking.io.calibration import check_size, read_calibration
from motion_tracking.io.images import decode_image
from motion_tracking.io.imu_log import ImuLogSettings, SpooledLog, read_imu_blocks
from motion_tracking.io.openpose import camera_folders
from motion_tracking.io.recording import (
    CAMERA,
    STATIC_TF_TOPIC,
    STEREO,
    TF_TOPIC,
    BagSettings,
    CameraTopics,
    Recording,
    Stream,
    is_rectified,
)
from motion_tracking.io.video import probe_video, read_video, stated_turns
from motion_tracking.io.video_lens import stated_focal_length
from motion_tracking.perception.mirror import turned_camera, unmirrored_camera, unmirrored_depth, unmirrored_frame
from motion_tracking.perception.stereo.geometry import as_rectified, relative_pose
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.contents import check_is_recording, worn_logs
from motion_tracking.runtime.depth import DamagedDepth, DepthReader
from motion_tracking.runtime.keypoint_source import GivenKeypoints, KeypointFolders
from motion_tracking.runtime.settings import CameraSettings, ImuSettings
from motion_tracking.runtime.stereo_video import FRAME_IDS, StereoCameraSettings, read_cameras, read_stereo_video
from motion_tracking.runtime.viewpoints import NO_BASELINE
from motion_tracking.runtime.worn_logs import WornLogs, with_logs
from motion_tracking.tracking.rigs import RigSettings, rig_of

USUAL_SIZE = (640, 480)
"""What is asked of a device that has no calibration."""


class Links(NamedTuple):
    links: list[Link]
    static: bool


class DamagedImage(NamedTuple):
    stamp_ns: int
    frame_id: str
    reason: str
    camera: int = 0


Event: TypeAlias = Camera | Links | Frame | DamagedImage | DepthImage | DamagedDepth | GivenKeypoints | ImuSample


@runtime_checkable
class Source(Protocol):
    cameras: Sequence[CameraTopics]
    image_count: int
    """Of the first camera; with none, the number of IMU samples."""

    def __iter__(self) -> Iterator[Event]: ...

    def samples(self) -> Iterable[ImuSample]:
        """Those of the events, without the rest."""

    def close(self) -> None: ...


class _Unmirrored:
    def __init__(self, source: Source) -> None:
        self._source, self.cameras, self.image_count = source, source.cameras, source.image_count

    def __iter__(self) -> Iterator[Event]:
        return map(_unmirrored, self._source)

    def samples(self) -> Iterable[ImuSample]:
        return self._source.samples()

    def close(self) -> None:
        self._source.close()


def open_source(path: Path, values: Values) -> Source:
    source = _as_recorded(path, values)
    return _Unmirrored(source) if CameraSettings.from_values(values).mirrored else source


def _unmirrored(item: Event) -> Event:
    if isinstance(item, Camera):
        return unmirrored_camera(item)
    if isinstance(item, DepthImage):
        return unmirrored_depth(item)
    return unmirrored_frame(item) if isinstance(item, Frame) else item


def _as_recorded(path: Path, values: Values) -> Source:
    if not path.exists():
        raise InputError(f"{path} does not exist")
    rig = rig_of(values)
    if folders := camera_folders(path):
        return KeypointSource(KeypointFolders(path, folders, values), values)
    if (logs := worn_logs(path)) and (not rig.cameras or rig.takes_any_cameras):
        return LogSource(with_logs(values, path, logs))
    if logs and path.is_dir():
        raise InputError(f"{path} holds only IMU logs, and this tracker needs a camera; use --tracker body or activity")
    if is_bag(path):
        return BagSource(RosbagsReader(path), values)
    if not (cameras := rig.cameras):
        raise InputError(
            f"{path} is not a bag, nor a log named like ann.r_forearm.csv; a tracker with no camera needs one of those"
        )
    check_is_recording(path, values)
    if cameras[1:] and cameras != STEREO:
        raise InputError(f"{path} is not a bag, and a video holds one camera or a stereo pair; see rig.cameras")
    return (StereoVideoSource if cameras == STEREO else VideoSource)(path, values)


class BagSource:
    """Checks when it is made that the bag has images and that several cameras are calibrated."""

    def __init__(self, bag: BagReader, values: Values) -> None:
        self.recording, self._is_paired = recording_of(bag, values), rig_of(values).is_paired
        for note in self.recording.notes:
            getLogger(__name__).warning("%s: %s", bag.path, note)
        self.cameras: Sequence[CameraTopics] = self.recording.cameras
        topics = [self.recording.topic_of(camera.image, camera.compressed) or "" for camera in self.cameras]
        imus = [topic for topic, stream in self.recording.streams.items() if stream.kind == messages.IMU]
        self.image_count = sum(bag.topics[topic].count_of_messages for topic in topics[:1] or imus)
        self._depth_readers = [DepthReader(index) for index in range(len(self.cameras))]
        firsts = [self._first_image(topic) for topic in topics]
        self.frame_ids = [frame.frame_id for frame in firsts]
        self.mount = CameraSettings.from_values(values).mount(self.frame_ids[0]) if firsts else None
        """The first camera's pose, where the settings give one."""
        self.calibrations = _given_calibrations(values, [frame.image for frame in firsts], bag.path)
        """What replaces the bag's CameraInfo, where the settings give it, it is guessed or the images are rectified."""
        cameras = self.calibrations or list(map(self._own_calibration, self.cameras, firsts))
        if any(camera.is_guessed for camera in cameras):
            self.calibrations = cameras
        elif any(map(is_rectified, topics)):
            pairs = zip(cameras, topics, strict=True)
            self.calibrations = [as_rectified(camera) if is_rectified(topic) else camera for camera, topic in pairs]
        if self._is_paired and not relative_pose(*cameras) and not self._relates(*self.frame_ids):
            raise InputError(f"{bag.path}: {NO_BASELINE}")

    def __iter__(self) -> Iterator[Event]:
        for stream, record in self.recording.preamble():
            yield from self._events(stream, record)
        if self.mount:
            yield Links([self.mount], static=True)
        yield from _indexed(self.calibrations)
        for stream, record in self.recording:
            yield from self._events(stream, record)

    def samples(self) -> Iterator[ImuSample]:
        for stream, record in self.recording.of_kind(messages.IMU):
            yield messages.read_imu(self._message(record, stream.kind), stream.segment)

    def close(self) -> None:
        self.recording.bag.close()

    def _events(self, stream: Stream, record: Record) -> Iterator[Event]:
        message = self._message(record, stream.kind)
        if stream.is_depth:
            yield from self._depth_readers[stream.camera].read(record.topic, stream.kind, message)
        elif stream.kind == messages.IMU:
            yield messages.read_imu(message, stream.segment)
        elif stream.kind == messages.TF:
            yield Links(messages.read_links(message), static=stream.name == STATIC_TF_TOPIC)
        elif stream.kind != messages.CAMERA_INFO:
            yield decoded(message, camera=stream.camera)
        elif not self.calibrations:
            yield replace(messages.read_camera(message), index=stream.camera)

    def _message(self, record: Record, kind: str) -> Any:
        try:
            return deserialize(record.data, kind)
        except InputError as error:
            raise InputError(f"{self.recording.bag.path}, topic {record.topic}: {error}") from None

    def _first_image(self, topic: str) -> Frame:
        bag, reason = self.recording.bag, "there are none"
        for record in bag.records([topic]):
            frame = decoded(self._message(record, bag.topics[topic].kind))
            if isinstance(frame, Frame):
                return frame
            reason = frame.reason
        raise InputError(f"{bag.path}: no image of {topic} can be read: {reason}")

    def _own_calibration(self, names: CameraTopics, first: Frame) -> Camera:
        bag, remedy = self.recording.bag, "give a calibration file (--calibration, or calibration:=)"
        if self._is_paired:
            remedy = "set stereo_camera.left_calibration and stereo_camera.right_calibration"
        elif self.cameras[1:]:
            remedy = "set rig.calibrations, or choose the other cameras with rig.cameras"
        topic = self.recording.topic_of(names.info)
        record = next(bag.records([topic]), None) if topic else None
        info = self._message(record, messages.CAMERA_INFO) if record else None
        if not self.cameras[1:] and (info is None or messages.is_uncalibrated(info)):
            return guessed_camera(first.image.shape[1], first.image.shape[0])
        if info is None:
            raise InputError(f"{bag.path} holds no CameraInfo for {names.prefix}; {remedy}")
        try:
            camera = messages.read_camera(info)
        except InputError as error:
            raise InputError(f"{bag.path}: {error}; {remedy}") from None
        check_size(camera, first.image, f"the CameraInfo of {bag.path}")
        return camera

    def _relates(self, left: str, right: str) -> bool:
        tree = TransformTree()
        for record in self.recording.bag.records(self.recording.streams.keys() & {STATIC_TF_TOPIC, TF_TOPIC}):
            for link in messages.read_links(self._message(record, messages.TF)):
                tree.add(link, static=True)
            if pose := tree.lookup(left, right, None):
                return bool(pose.translation.any())
        return False


class VideoSource:
    """Time starts at the video's first image."""

    cameras: Sequence[CameraTopics] = (CAMERA,)

    def __init__(self, path: Path, values: Values) -> None:
        self._path, self._settings = path, CameraSettings.from_values(values)
        self.image_count = probe_video(path).count_of_images
        self.calibration = video_calibration(path, self._settings)
        self._samples = WornLogs(values, logged_samples)

    def __iter__(self) -> Iterator[Event]:
        frame_id = self._settings.frame_id
        yield self.calibration
        if mount := self._settings.mount(frame_id):
            yield Links([mount], static=True)
        frames = (Frame(to_ns(time), image, frame_id) for time, image in read_video(self._path))
        streams: tuple[Iterable[ImuSample | Frame], ...] = self._samples, frames
        yield from heapq.merge(*streams, key=lambda measurement: measurement.stamp_ns)

    def samples(self) -> Iterable[ImuSample]:
        return self._samples

    def close(self) -> None:
        """The video is closed when its images end."""


class LogSource:
    """Worn sensors and no camera. The logs are taken to start together, at time zero."""

    cameras: Sequence[CameraTopics] = ()

    def __init__(self, values: Values) -> None:
        self._samples = WornLogs(values, logged_samples)
        self.image_count = sum(1 for _ in self._samples)

    def __iter__(self) -> Iterator[Event]:
        return iter(self._samples)

    def samples(self) -> Iterable[ImuSample]:
        return self._samples

    def close(self) -> None:
        """Each log was closed when it had been read."""


class KeypointSource:
    def __init__(self, folders: KeypointFolders, values: Values) -> None:
        self._folders, self._samples = folders, logged_samples(values)
        self.cameras, self.image_count = folders.cameras, folders.image_count

    def __iter__(self) -> Iterator[Event]:
        yield from self._folders.lenses
        yield Links(self._folders.mounts, static=True)
        streams: tuple[Iterable[ImuSample | GivenKeypoints], ...] = self._samples, self._folders.keypoints()
        yield from heapq.merge(*streams, key=lambda measurement: measurement.stamp_ns)

    def samples(self) -> Iterable[ImuSample]:
        return self._samples

    def close(self) -> None:
        """Each file is closed when it has been read."""


class StereoVideoSource:
    cameras: Sequence[CameraTopics] = STEREO

    def __init__(self, path: Path, values: Values) -> None:
        self._path, self._settings = path, StereoCameraSettings.from_values(values)
        self._mount = CameraSettings.from_values(values).mount(FRAME_IDS[0])
        self.image_count = probe_video(path).count_of_images
        self.calibrations = read_cameras(self._settings, next(read_stereo_video(path, self._settings))[1])

    def __iter__(self) -> Iterator[Event]:
        yield from _indexed(self.calibrations)
        if self._mount:
            yield Links([self._mount], static=True)
        for time, images in read_stereo_video(self._path, self._settings):
            yield from (Frame(to_ns(time), image, FRAME_IDS[side], side) for side, image in enumerate(images))

    def samples(self) -> Iterable[ImuSample]:
        return ()

    def close(self) -> None:
        """The videos are closed when their images end."""


def logged_samples(values: Values) -> Iterable[ImuSample]:
    """The samples of ``imu.log``, stamped from the video's start."""
    settings = ImuSettings.from_values(values)
    if settings.log is None:
        return []
    blocks = read_imu_blocks(settings.log, ImuLogSettings.from_values(values), settings.xbus_layout())
    return SpooledLog(blocks, to_ns(settings.delay))


def device_calibration(settings: CameraSettings) -> Camera:
    """It also says which size of image to ask the device for."""
    return read_calibration(settings.calibration) if settings.calibration else guessed_camera(*USUAL_SIZE)


def calibration_for(image: Array, settings: CameraSettings) -> Camera:
    """The calibration of the settings, checked against an image; without one, a guess."""
    size = image.shape[1], image.shape[0]
    if settings.calibration is None:
        return guessed_camera(*size)
    camera = read_calibration(settings.calibration, size)
    check_size(camera, image, settings.calibration)
    return camera


def video_calibration(path: Path, settings: CameraSettings) -> Camera:
    """For the images as they are shown. A calibration of a phone's images as they are stored is turned with them."""
    image, turns = next(read_video(path))[1], stated_turns(path)
    shown = image.shape[1], image.shape[0]
    if settings.calibration is None:
        return guessed_camera(*shown, stated_focal_length(path, max(shown)))
    camera = read_calibration(settings.calibration, shown)
    # The principal point tells where the file holds no size.
    x, y = camera.matrix[:2, 2]
    is_stored = (camera.height, camera.width) == shown or (x - y) * (shown[0] - shown[1]) < 0
    if turns % 2 and shown[0] != shown[1] and is_stored:
        camera = turned_camera(read_calibration(settings.calibration, shown[::-1]), turns)
    check_size(camera, image, settings.calibration)
    return camera


def decoded(message: Any, decode: Callable[[Any], Array] = decode_image, camera: int = 0) -> Frame | DamagedImage:
    try:
        return replace(messages.read_frame(message, decode), camera=camera)
    except InputError as error:
        return DamagedImage(messages.read_stamp(message), messages.read_frame_id(message), str(error), camera)


def fitting(frame: Frame, camera: Camera) -> Frame | DamagedImage:
    """What is found in an image of another size than its calibration's would give a wrong pose."""
    try:
        check_size(camera, frame.image, "the CameraInfo")
    except InputError as error:
        return DamagedImage(frame.stamp_ns, frame.frame_id, str(error), frame.camera)
    return frame


def _given_calibrations(values: Values, images: list[Array], origin: Path) -> list[Camera]:
    single, pair = CameraSettings.from_values(values), StereoCameraSettings.from_values(values)
    if files := RigSettings.from_values(values).calibrations:
        if len(files) != len(images):
            raise InputError(f"rig.calibrations names {len(files)} files for the {len(images)} cameras of {origin}")
        own = (replace(single, calibration=file) for file in files)
        return [calibration_for(image, settings) for image, settings in zip(images, own, strict=True)]
    if len(images) < 2:
        return [calibration_for(image, single) for image in images if single.calibration]
    if pair.left_calibration or pair.right_calibration or (single.calibration and rig_of(values).is_paired):
        return read_cameras(pair, images, needs_baseline=False)
    if single.calibration:
        raise InputError(f"{origin} has {len(images)} cameras, and one calibration cannot serve; set rig.calibrations")
    return []


def recording_of(bag: BagReader, values: Values, *, is_whole: bool = True) -> Recording:
    rig = rig_of(values)
    cameras = None if rig.takes_any_cameras else rig.cameras
    return Recording(
        bag, BagSettings.from_values(values), cameras, rig.imus, is_whole=is_whole, with_depth=rig.takes_depth
    )


def _indexed(cameras: Iterable[Camera]) -> list[Camera]:
    return [replace(camera, index=index) for index, camera in enumerate(cameras)]
