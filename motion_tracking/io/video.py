"""Video files and camera devices."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import to_ns, to_seconds
from motion_tracking.io.image_size import check_image_size

CODECS = {".mp4": "libx264", ".mov": "libx264", ".mkv": "libx264", ".avi": "mjpeg"}
OUTPUT_RATE = 30
LONGEST_PAUSE = 2.0
SMALL_RATE, SMALL_SIDE = 10, 480

# FFmpeg would print its own complaint about a bad file beside ours.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")


class VideoFacts(NamedTuple):
    count_of_images: int
    rate: float | None


def read_video(path: Path) -> Iterator[tuple[float, Array]]:
    """Seconds from the first frame, and BGR pixels. A file that is no video is refused at once."""
    return _frames(_open_file(path))


def probe_video(path: Path) -> VideoFacts:
    """As the file's header states them."""
    capture = _open_file(path)
    count, rate = capture.get(cv2.CAP_PROP_FRAME_COUNT), capture.get(cv2.CAP_PROP_FPS)
    capture.release()
    return VideoFacts(max(int(count), 0), rate if math.isfinite(rate) and rate > 0 else None)


def stated_turns(path: Path) -> int:
    """The clockwise quarter turns from a video's images as they are stored to how they are shown, and read."""
    capture = _open_file(path)
    degrees = capture.get(cv2.CAP_PROP_ORIENTATION_META)
    capture.release()
    return round(degrees / 90) % 4


def _open_file(path: Path) -> cv2.VideoCapture:
    if not path.is_file():
        raise InputError(f"the video {path} does not exist")
    capture = cv2.VideoCapture(str(path.absolute()))
    # Phones store a portrait video sideways, with a flag that OpenCV 4.11 applies only when asked.
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    width, height = (int(capture.get(side)) for side in (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT))
    check_image_size(width, height, f"{path}: a video")
    if not capture.isOpened() or not capture.grab() or not capture.retrieve()[0]:
        raise InputError(f"{path} cannot be read as a video")
    return capture


def _frames(capture: cv2.VideoCapture) -> Iterator[tuple[float, Array]]:
    rate = capture.get(cv2.CAP_PROP_FPS)
    period = 1 / rate if math.isfinite(rate) and rate > 0 else 1 / OUTPUT_RATE
    first, time = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, 0.0
    try:
        while (retrieved := capture.retrieve())[0]:
            yield time, retrieved[1]
            if not capture.grab():
                break
            # Phones record at a varying rate, so the file's own times come first; some decoders give none.
            stated = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 - first
            time = stated if stated > time else time + period
    finally:
        capture.release()


def find_device(device: str) -> Path:
    """A camera by its path or number."""
    path = Path(f"/dev/video{device}" if device.isdigit() else device)
    if not path.exists():
        raise InputError(f"the camera {path} does not exist; plug it in or set camera.device")
    return path


def open_device(path: Path, width: int, height: int) -> cv2.VideoCapture:
    """The camera, asked for images of this size. A named pipe that carries video may stand in for one."""
    # OpenCV would print its own complaint beside ours.
    cv2.setLogLevel(0)
    capture = cv2.VideoCapture(str(path.resolve()), cv2.CAP_FFMPEG if path.is_fifo() else cv2.CAP_V4L2)
    if not capture.isOpened():
        raise InputError(f"the camera {path} cannot be opened: it is in use, not a camera, or you lack permission")
    capture.set(cv2.CAP_PROP_FRAME_WIDTH, width)
    capture.set(cv2.CAP_PROP_FRAME_HEIGHT, height)
    capture.set(cv2.CAP_PROP_BUFFERSIZE, 1)
    return capture


def check_video_name(path: Path) -> None:
    if path.suffix.lower() not in CODECS:
        raise InputError(f"cannot write the video {path}: its name must end in {', '.join(CODECS)}")


class VideoWriter:
    """Writes stamped images at a fixed rate, repeating or skipping some so that they play at true speed.

    Larger images are scaled down to ``longest_side``. With no ``bit_rate``, the quality is constant.
    """

    def __init__(
        self,
        path: Path,
        *,
        rate: int = OUTPUT_RATE,
        longest_side: float = math.inf,
        longest_pause: float = LONGEST_PAUSE,
        bit_rate: int | None = None,
    ) -> None:
        check_video_name(path)
        self.path, self._rate, self._bit_rate = path, rate, bit_rate
        self._longest_side, self._longest_pause = longest_side, longest_pause
        self._stream: Any = None
        self._frame: Any = None
        self._last_ns = self._count = 0
        self._frames_owed = 1.0
        self._encoder = ThreadPoolExecutor(1)
        self._encoding: Future[None] | None = None

    def write(self, stamp_ns: int, image: Array) -> None:
        import av

        if self._stream is None:
            self._stream, self._last_ns = self._open(image.shape[1], image.shape[0]), stamp_ns
        self._frames_owed += float(np.clip(to_seconds(stamp_ns - self._last_ns), 0, self._longest_pause)) * self._rate
        self._last_ns = stamp_ns
        # Until this image's time, the one before it stays.
        while self._frames_owed > 1.5:
            self._encode()
        if self._frames_owed > 0.5:
            if image.shape[1::-1] != (size := (self._stream.width, self._stream.height)):
                image = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
            if self._stream.pix_fmt == "yuv420p":
                # FFmpeg takes several times as long over this.
                self._frame = av.VideoFrame.from_ndarray(cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420), "yuv420p")
            else:
                frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), "bgr24")
                self._frame = frame.reformat(format=self._stream.pix_fmt)
            self._encode()

    def close(self) -> None:
        if (stream := self._stream) is not None:
            self._stream = None
            with stream.container as container:
                self._encoder.shutdown()
                if self._encoding:
                    self._encoding.result()
                container.mux(stream.encode())

    def _open(self, width: int, height: int) -> Any:
        import av

        codec, scale = CODECS[self.path.suffix.lower()], min(self._longest_side / max(width, height), 1)
        try:
            container = av.open(str(self.path.absolute()), "w")
            stream: Any = container.add_stream(codec, self._rate)
            # Colour is stored for pairs of pixels.
            stream.width, stream.height = (2 * max(round(scale * side / 2), 1) for side in (width, height))
            # One thread gives the same file on every machine, and leaves the other cores to the tracker.
            stream.thread_count = 1
            if codec == "mjpeg":
                stream.pix_fmt, stream.options = "yuvj420p", {"qmin": "2", "qmax": "3"}
            else:
                # A key frame each second lets a player jump to any time at once.
                stream.pix_fmt, stream.options = "yuv420p", {"preset": "superfast", "g": str(self._rate), "crf": "26"}
            if self._bit_rate:
                stream.options |= {"maxrate": str(self._bit_rate), "bufsize": str(2 * self._bit_rate)}
                stream.options |= {"preset": "veryfast", "g": str(5 * self._rate)}
            container.start_encoding()
        except av.FFmpegError as error:
            raise InputError(f"cannot write the video {self.path}: {error.strerror}") from None
        return stream

    def _encode(self) -> None:
        """Beside the caller's work on the next image."""
        if self._encoding:
            self._encoding.result()
        self._frame.pts, self._frame.time_base = self._count, Fraction(1, self._rate)
        self._encoding = self._encoder.submit(_mux, self._stream, self._frame)
        self._count, self._frames_owed = self._count + 1, self._frames_owed - 1


def _mux(stream: Any, frame: Any) -> None:
    stream.container.mux(stream.encode(frame))


def write_smaller(path: Path, copy: Path, most_bytes: int, on_image: Callable[[], None] = lambda: None) -> None:
    """A copy of about this size at most, with fewer and smaller images."""
    count, rate = probe_video(path)
    bit_rate = round(8 * most_bytes * (rate or OUTPUT_RATE) / max(count, 1))
    with closing(VideoWriter(copy, rate=SMALL_RATE, longest_side=SMALL_SIDE, bit_rate=bit_rate)) as writer:
        for time, image in read_video(path):
            writer.write(to_ns(time), image)
            on_image()
