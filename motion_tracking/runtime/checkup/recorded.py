"""The checkup of a bag."""

from collections.abc import Iterator
from contextlib import closing
from itertools import takewhile
from pathlib import Path

from motion_tracking.core.errors import InputError
from motion_tracking.core.measurements import Frame, ImuSample, to_ns, to_seconds
from motion_tracking.core.transform_tree import TransformTree
from motion_tracking.io import messages
from motion_tracking.io.bag import BagReader, RosbagsReader, deserialize
from motion_tracking.io.recording import STATIC_TF_TOPIC, imu_topics
from motion_tracking.perception.inertial.clock_offset import Offset
from motion_tracking.runtime.checkup.needs import Diagnosis, unmet_needs
from motion_tracking.runtime.checkup.problem import Problem
from motion_tracking.runtime.checkup.sensors import KINDS, SensorCheckup
from motion_tracking.runtime.checkup.timing import LONGEST_SILENCE, late_images
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.detection_pass import detect_all
from motion_tracking.runtime.sources import Event, open_source, recording_of
from motion_tracking.runtime.survey import Survey
from motion_tracking.tracking.rigs import rig_of, with_cameras

WINDOW = 30_000
MOTION_SECONDS = 20.0


def sensor_kinds(path: Path) -> dict[str, str]:
    with closing(RosbagsReader(path)) as bag:
        return {
            name: topic.kind for name, topic in bag.topics.items() if topic.kind in KINDS and topic.count_of_messages
        }


def examine_bag(path: Path, values: Values, duration: float | None) -> Diagnosis:
    checkup, tree = SensorCheckup(WINDOW, is_live=False), TransformTree()
    with closing(RosbagsReader(path)) as bag:
        # The topics that tracking would choose, even where it would miss others.
        recording = recording_of(bag, values, is_whole=False)
        problems = list(_read(bag, checkup, tree, duration))
    parts = {stream.name: topic for topic, stream in recording.streams.items() if topic in checkup.kinds}
    problems += unmet_needs(checkup, parts, tree, with_cameras(values, recording.cameras))
    notes, rig = [*recording.notes], rig_of(values)
    if checkup.kinds and not any(problem.kind in ("uncalibrated", "incomplete") for problem in problems):
        try:
            offset, found = _survey(path, values, duration or MOTION_SECONDS)
        except InputError as error:
            notes.append(f"the motion was not examined: {error}")
        else:
            parts |= {
                camera.image: parts[camera.compressed] for camera in recording.cameras if camera.compressed in parts
            }
            found = [problem._replace(subject=parts.get(problem.subject, problem.subject)) for problem in found]
            problems = _merged(problems, found)
            if rig.limbs and checkup.images and parts.keys() & imu_topics(rig.imus).keys():
                problems += filter(None, [late_images(next(iter(checkup.images)), offset, values.get("clock.offset"))])
                notes += ["the motion does not tell the camera's clock offset"] * (offset is None)
    return Diagnosis(values["tracker.name"], checkup, problems, tuple(notes))


def _merged(of_topics: list[Problem], of_feed: list[Problem]) -> list[Problem]:
    """Where both have read a topic, the feed knows more: what wears the IMU."""
    read, same = {problem.subject for problem in of_feed}, {problem[:2] for problem in of_feed}
    return [own for own in of_topics if own[:2] not in same and not (own.is_mended and own.subject in read)] + of_feed


def _read(bag: BagReader, checkup: SensorCheckup, tree: TransformTree, duration: float | None) -> Iterator[Problem]:
    first_ns, last_ns, damaged = None, 0, {}
    for topic, data, last_ns in bag.records(
        [name for name, t in bag.topics.items() if t.kind in (*KINDS, messages.TF)]
    ):
        first_ns, kind = last_ns if first_ns is None else first_ns, bag.topics[topic].kind
        if duration and last_ns - first_ns > to_ns(duration):
            break
        try:
            message = deserialize(data, kind)
        except InputError as error:
            damaged[topic] = Problem(topic, "damaged", str(error), "record again, or copy the bag again")
            continue
        if kind == messages.TF:
            for link in messages.read_links(message):
                tree.add(link, static=topic == STATIC_TF_TOPIC)
        else:
            checkup.take(topic, kind, message, last_ns)
    yield from damaged.values()
    for topic, timing in checkup.timings.items():
        early = to_seconds(last_ns - timing.last_received_ns)
        if topic not in checkup.infos and early > 2 * LONGEST_SILENCE:
            yield Problem(
                topic, "silent topic", f"it falls silent {early:.1f} s before the end", "check its cable or radio"
            )


def _survey(path: Path, values: Values, seconds: float) -> tuple[Offset | None, list[Problem]]:
    first_ns: list[int] = []

    def is_early(event: Event) -> bool:
        if not isinstance(event, ImuSample | Frame):
            return True
        first_ns[:] = first_ns or [event.stamp_ns]
        return event.stamp_ns - first_ns[0] < to_ns(seconds)

    with closing(open_source(path, values)) as source:
        survey = Survey(values, source)
        offset, _ = survey.of(detect_all(takewhile(is_early, source), values))
    return offset, survey.feed.inspector.problems()
