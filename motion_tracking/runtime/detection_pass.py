"""A recording's events with each image replaced by what the detectors found in it."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from typing import TypeAlias

from motion_tracking.core.camera import Camera
from motion_tracking.core.depth import DepthImage
from motion_tracking.core.measurements import Frame, ImuSample
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.core.transform_tree import TransformTree
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.depth import DamagedDepth
from motion_tracking.runtime.detection import Detected, Detectors
from motion_tracking.runtime.feed import Fault, Feed, viewpoints_for
from motion_tracking.runtime.keypoint_source import GivenKeypoints
from motion_tracking.runtime.parts import detectors_for, nothing_seen
from motion_tracking.runtime.sources import DamagedImage, Event, Links
from motion_tracking.tracking.rigs import rig_of

FeedInput: TypeAlias = ImuSample | Links | Camera | Detected | DepthImage | DamagedDepth | Fault


def detect_all(events: Iterable[Event], values: Values) -> Iterator[FeedInput]:
    """A pair's detectors keep their own calibrations and TF, as their nodes do, so they may run ahead of the feed."""
    values = {"keypoints.ensemble": TrackerSettings.from_values(values).best, **values}
    names, tree = detectors_for(values), TransformTree()
    pair = viewpoints_for(values, tree) if rig_of(values).is_paired else None
    detectors: dict[int, Detectors] = {}
    with ExitStack() as stack:
        for event in events:
            if isinstance(event, GivenKeypoints):
                blanks = (
                    blank for name in names if name != "keypoints" for blank in nothing_seen(name, event.stamp_ns)
                )
                yield Detected([event.keypoints, *blanks], event.frame_id, event.camera, None)
                continue
            if not isinstance(event, Frame | DamagedImage):
                if pair and isinstance(event, Camera):
                    pair.set_camera(event.index, event)
                elif pair and isinstance(event, Links):
                    _add_links(event, tree)
                yield event
                continue
            if (owner := 0 if pair else event.camera) not in detectors:
                detectors[owner] = stack.enter_context(closing(Detectors(names, values, pair)))
            yield from _detect(event, detectors[owner])
        yield from [Fault.UNPAIRED] * sum(own.pairs.unpaired for own in detectors.values())


def give(item: FeedInput, feed: Feed, tree: TransformTree) -> None:
    if isinstance(item, ImuSample):
        feed.add_imu(item)
    elif isinstance(item, Camera):
        feed.add_camera(item)
    elif isinstance(item, DepthImage | DamagedDepth):
        feed.add_depth(item)
    elif isinstance(item, Links):
        _add_links(item, tree)
    elif isinstance(item, Fault):
        feed.faults[item] += 1
    else:
        if item.right_frame_id is not None:
            feed.viewpoints.frames[1] = item.right_frame_id
        for detection in item.detections:
            feed.add_detection(detection, item.frame_id, item.camera)


def _add_links(links: Links, tree: TransformTree) -> None:
    for link in links.links:
        tree.add(link, static=links.static)


def _detect(image: Frame | DamagedImage, detectors: Detectors) -> Iterator[FeedInput]:
    if isinstance(image, DamagedImage):
        yield Fault.BAD_IMAGE
    if found := detectors.detect(image.camera, image.stamp_ns, lambda: image):
        yield found
