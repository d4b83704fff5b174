"""The topics under which the drivers of depth cameras publish: RealSense, Orbbec, OAK and ZED."""

import re
from collections.abc import Iterable
from posixpath import commonpath

COLOUR_ENDINGS = (
    "/color/image_raw",
    "/rgb/image_raw",
    "/rgb/image_rect",
    "/rgb/image_rect_color",
    "/rgb/color/rect/image",
)
_DEPTH_ENDING = re.compile(r"/(\w*depth\w*/(image\w*|depth_registered)|stereo/image_raw|depth)(/compressedDepth)?")
_ALIGNED = re.compile(r"aligned|registered|depth_to_(rgb|colou?r)")
_NOT_DISTANCES = re.compile(r"disparity|confidence|(^|[/_])(ir|infra|infrared)\d?([/_]|$)")


def info_beside(image: str) -> str:
    return image.removesuffix("/compressed").removesuffix("/compressedDepth").rpartition("/")[0] + "/camera_info"


def colour_topic(topics: Iterable[str]) -> str | None:
    """The raw colour topic of the one driver among these. None if there are several."""
    names = {topic.removesuffix("/compressed") for topic in topics}
    found = [(name.removesuffix(end), name) for end in COLOUR_ENDINGS for name in names if name.endswith(end)]
    return found[0][1] if len({driver for driver, _ in found}) == 1 else None


def depth_beside(colour: str, topics: Iterable[str]) -> list[str]:
    """Those that the driver of this colour topic names as depth. In a live graph, no encoding is known beforehand."""
    driver = next(
        (colour.removesuffix(end) for end in COLOUR_ENDINGS if colour.endswith(end)), colour.rpartition("/")[0]
    )
    return [topic for topic in topics if topic.startswith(driver) and _DEPTH_ENDING.fullmatch(topic[len(driver) :])]


def depth_topic(colour: str, candidates: Iterable[str], other_cameras: Iterable[str] = ()) -> str | None:
    """The one whose name shares most with the colour topic's, and more than with another camera's.

    Aligned depth comes first, since it needs no TF, and raw before compressed.
    """

    def shared(one: str, other: str) -> int:
        return commonpath([f"/{one}/-", f"/{other}/-"]).rstrip("/").count("/")

    others = list(other_cameras)
    own = [
        topic
        for topic in candidates
        if not _NOT_DISTANCES.search(topic.lower())
        and all(shared(topic, colour) > shared(topic, other) for other in others)
    ]
    return min(own, key=lambda topic: (-shared(topic, colour), not is_aligned(topic), len(topic), topic), default=None)


def is_aligned(depth: str) -> bool:
    """Whether its name says that it is aligned to the colour image."""
    return bool(_ALIGNED.search(depth))
