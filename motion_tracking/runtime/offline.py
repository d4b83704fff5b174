"""Tracks a recording without ROS, as fast as it can."""

import pickle
import tempfile
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO

from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Frame, ImuSample
from motion_tracking.core.pose import Pose
from motion_tracking.core.tracker import TrackerSettings, Warns
from motion_tracking.core.transform_tree import TransformTree
from motion_tracking.perception.overlay import draw_overlay
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.detection import Detected
from motion_tracking.runtime.detection_pass import FeedInput, detect_all, give
from motion_tracking.runtime.detection_process import DetectionProcess
from motion_tracking.runtime.embedding_view import embedding_view
from motion_tracking.runtime.fusion import Fusion
from motion_tracking.runtime.inspector import PREVIEW_NS
from motion_tracking.runtime.pairing import Pairing, image_stamp
from motion_tracking.runtime.read_ahead import SharedSource, read_ahead
from motion_tracking.runtime.settings import ClockSettings
from motion_tracking.runtime.smoothing_lag import SmoothingLag
from motion_tracking.runtime.sources import Event, Source
from motion_tracking.runtime.survey import Survey, preview
from motion_tracking.tracking.assembly import make_smoother, make_tracker
from motion_tracking.tracking.people.crowd import Crowd


class OfflineRun:
    """Does in one process what the detector and fusion nodes do in a graph.

    ``on_image`` is told the stage of the work at each of the first camera's images or, with no camera, each IMU
    sample, for a progress bar. The overlay is drawn on those images.
    """

    def __init__(
        self,
        values: Values,
        frame: str | None = None,
        on_overlay: Callable[[int, Array], None] | None = None,
        on_image: Callable[[str], None] = lambda _: None,
    ) -> None:
        self._values, self._frame, self._on_overlay, self._on_image = values, frame, on_overlay, on_image
        self._tree = TransformTree()
        self.fusion = Fusion(values, self._tree)
        self._pairing: Pairing[Frame] = Pairing()
        self.has_captions = True
        self._drawn: tuple[int, Array] | None = None
        self._notes: list[str] = []
        self._has_images = self._has_imu = self._has_joints = False
        self._lag, self._embeddings = SmoothingLag(), embedding_view(values) if on_overlay else None

    def poses(self, events: Iterable[Event]) -> Generator[Pose]:
        """For an overlay, ``events`` may be gone through twice. Close the result before them."""
        feed = self.fusion.feed
        preview(feed, events)
        clock = ClockSettings.from_values(self._values)
        is_best = TrackerSettings.from_values(self._values).best
        settles = is_best or feed.rig.settles_clock
        settles = (settles if clock.whole_recording is None else clock.whole_recording) and clock.offset is None
        is_whole = is_best or (settles and self.fusion.clock)
        is_surveyed = is_whole or (isinstance(events, Source) and events.cameras and any(events.samples()))
        with ExitStack() as stack:
            if isinstance(events, DetectionProcess):
                inputs = events.inputs()
            else:
                events = SharedSource(events) if isinstance(events, Source) else events
                inputs = self._detected(events, stack)
            if is_surveyed:
                # On disk, so that memory does not grow with the recording.
                spool = stack.enter_context(tempfile.TemporaryFile())
                inform = self._survey(events, inputs if is_whole else _opening(inputs), spool, settles=settles)
                inform(self.fusion)
                if is_best:
                    self._smooth(events, inform, spool, stack)
                inputs = chain(self._unspooled(spool, events), inputs)
            yield from self._track(inputs)

    def _detected(self, events: Iterable[Event], stack: ExitStack) -> Iterator[FeedInput]:
        if not (isinstance(events, Source) and events.cameras):
            return detect_all(events, self._values)
        inputs = detect_all(stack.enter_context(read_ahead(events, Frame)), self._values)
        return stack.enter_context(read_ahead(inputs, Detected))

    def warnings(self) -> Iterator[str]:
        """What the user should know about the run so far."""
        feed = self.fusion.feed
        yield from (f"{count} {fault.value}" for fault, count in feed.faults.items())
        yield from self._notes
        yield from feed.viewpoints.warnings()
        yield from feed.depths.warnings()
        yield from map(str, feed.inspector.problems())
        yield from (f"for a time, {problem}" for problem in feed.inspector.past_problems())
        if isinstance(tracker := self.fusion.crowd or self.fusion.tracker, Warns):
            yield from tracker.warnings()
        if not self._has_images:
            return
        if (seen := feed.people.most_in_view) > (tracked := TrackerSettings.from_values(self._values).people):
            yield f"{seen} people were in view, and {tracked} tracked; see --people and person.choice"
        if feed.rig.needed_imus and not self._has_imu:
            yield f"there is no IMU data on {feed.rig.imus.topics_in_words}, so only the camera was used"
        if not self._has_joints:
            yield "nobody was found; the person must be upright in view, and a silhouette needs the empty room first"

    def clock_note(self) -> str | None:
        """What became of the clock offset, where there were both images and IMUs."""
        return self.fusion.clock.describe() if self.fusion.clock and self._has_images and self._has_imu else None

    def _survey(
        self, events: Iterable[Event], inputs: Iterable[FeedInput], spool: IO[bytes], *, settles: bool
    ) -> Callable[[Fusion], None]:
        """Returns what tells a new fusion what these inputs have shown."""
        survey = Survey(self._values, events)
        offset, has_restarted = survey.of(self._spooled(inputs, spool))
        wearers = survey.feed.people.wearers
        # The clock and the IMUs were at first compared with somebody else.
        if wearers:
            survey = Survey(self._values, events, wearers)
            offset, has_restarted = survey.of(self._unspooled(spool, ()))
        found = survey.feed.inspector
        # The search has then seen that sensor both ways round.
        if found.has_turned_a_sensor:
            survey = Survey(self._values, events, wearers)
            survey.feed.inspector.start_as(found)
            offset, has_restarted = survey.of(self._unspooled(spool, ()))

        def inform(fusion: Fusion) -> None:
            fusion.feed.inspector.start_as(found)
            fusion.feed.people.wearers = set(wearers)
            # Recordings that were joined each have an offset of their own.
            if fusion.clock and settles and not has_restarted:
                fusion.clock.settle(offset)

        return inform

    def _smooth(
        self, events: Iterable[Event], inform: Callable[[Fusion], None], spool: IO[bytes], stack: ExitStack
    ) -> None:
        """Tracks the whole recording once, so that the tracker can give smoothed poses the second time."""
        first = Fusion(self._values, tree := TransformTree())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if (smoother := make_smoother(first.tracker, stack.enter_context((folder / "poses").open("w+b")))) is None:
            self._notes.append("--best smooths only the methods refined and fused of a body or an arm, not these poses")
            return
        preview(first.feed, events)
        inform(first)
        first.tracker = self.fusion.tracker = smoother
        end_pass = smoother.replay
        if first.crowd:
            from motion_tracking.tracking.best import Smoothers

            each = Smoothers(lambda poses: make_smoother(make_tracker(self._values), poses), folder)
            first.crowd, self.fusion.crowd = Crowd(each.make, each.finish), Crowd(each.make, each.finish)
            end_pass = stack.callback(each.close)
        for given in self._unspooled(spool, ()):
            give(given, first.feed, tree)
            if isinstance(given, Detected) and not given.camera:
                self._on_image("smoothing")
            deque(first.advance(), maxlen=0)
        deque(first.advance(flush=True), maxlen=0)
        end_pass()

    def _spooled(self, inputs: Iterable[FeedInput], spool: IO[bytes]) -> Iterator[FeedInput]:
        for given in inputs:
            if isinstance(given, Detected):
                if not given.camera:
                    self._on_image("detecting")
                pickle.dump((given._replace(frame=None), given.frame is not None and not given.camera), spool)
            else:
                pickle.dump((given, False), spool)
            yield given

    def _unspooled(self, spool: IO[bytes], events: Iterable[Event]) -> Iterator[FeedInput]:
        frames = (
            event for event in (events if self._on_overlay else ()) if isinstance(event, Frame) and not event.camera
        )
        end = spool.tell()
        spool.seek(0)
        while spool.tell() < end:
            given, had_frame = pickle.load(spool)
            yield given._replace(frame=next(frames, None)) if had_frame else given

    def _track(self, inputs: Iterable[FeedInput]) -> Iterator[Pose]:
        for given in inputs:
            give(given, self.fusion.feed, self._tree)
            self._has_imu |= isinstance(given, ImuSample)
            self._has_images |= isinstance(given, Detected)
            if isinstance(given, Detected) and not given.camera:
                self._on_image("tracking")
                if self._on_overlay and given.frame:
                    self._pairing.add_image(given.frame.stamp_ns, given.frame)
            elif isinstance(given, ImuSample) and not self.fusion.feed.viewpoints.cameras:
                self._on_image("tracking")
            for pose in self.fusion.advance():
                yield from self._lag.add(self._finished(pose))
        for pose in self.fusion.advance(flush=True):
            yield from self._lag.add(self._finished(pose))
        yield from self._lag.flush()
        self._draw()
        self.fusion.feed.inspector.finish()

    def _finished(self, pose: Pose) -> Pose:
        self._has_joints |= bool(pose.joints)
        if self._on_overlay and self._embeddings:
            self._on_overlay(pose.stamp_ns, self._embeddings.draw(pose))
        if self._drawn and self._drawn[0] != pose.stamp_ns:
            self._draw()
        frame = self._on_overlay and self._pairing.add_pose(image_stamp(pose), pose)
        image = frame.image if frame else self._drawn[1] if self._drawn else None
        if image is not None and (view := self.fusion.feed.viewpoints.view(pose.stamp_ns)):
            self._drawn = pose.stamp_ns, draw_overlay(image, view, pose, has_captions=self.has_captions)
        return self.fusion.in_frame(pose, self._frame)

    def _draw(self) -> None:
        """Gives the overlay out, once everybody of its moment is on it."""
        if self._on_overlay and self._drawn:
            self._on_overlay(*self._drawn)
        self._drawn = None


def _opening(inputs: Iterator[FeedInput]) -> Iterator[FeedInput]:
    """The first seconds, which show how the IMUs are worn. The rest are left in ``inputs``."""
    first_ns = None
    for given in inputs:
        yield given
        if isinstance(given, ImuSample):
            first_ns = given.stamp_ns if first_ns is None else first_ns
            if abs(given.stamp_ns - first_ns) > PREVIEW_NS:
                return
