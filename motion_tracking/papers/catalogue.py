"""Each tracker's methods and cues. Most processes need only these, and a tracker takes a second to import."""

from typing import NamedTuple

from motion_tracking.core.errors import InputError, suggest
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.estimation.strategies import STRATEGIES

# The first method is the default. `body` and `upper_body` have `refined` and the engine's strategies.
METHODS = {
    "arm": ("fused", "inertial", "ekf", "pf", "layered", "geometric"),
    "full_body": ("refined", "top_down"),
    "activity": ("refined", "plain"),
}
CUES = {
    "body": ("keypoints", "depth", "silhouette", "colour"),
    "arm": ("keypoints", "colour"),
    "upper_body": ("keypoints", "edges", "skin", "blobs", "histograms"),
    "full_body": ("keypoints", "silhouette", "accelerometers"),
}
STEREO_CUES = ("keypoints", "blobs")
"""Those of the upper body's method ``refined``."""


class Choice(NamedTuple):
    method: str
    cues: tuple[str, ...]


def chosen(settings: TrackerSettings, tracker: str) -> Choice:
    """What these settings ask of that tracker."""
    methods = {"body": ("refined", *STRATEGIES), "upper_body": (*STRATEGIES, "refined"), **METHODS}[tracker]
    if (method := (settings.method or methods[0]).lower()) not in methods:
        raise InputError(f"the {tracker} tracker has no method '{settings.method}'; {suggest(method, methods)}")
    if tracker == "activity":
        if settings.cues:
            raise InputError("the activity tracker has no cues; activity.sensors chooses its sensors")
        return Choice(method, ())
    if (tracker, method) == ("upper_body", "refined"):
        cues = STEREO_CUES if settings.cues is None else _named_cues(settings.cues, tracker)
        if "keypoints" not in cues or set(cues) - set(STEREO_CUES):
            raise InputError("the upper body's method refined needs the cue keypoints, and takes only blobs beside it")
        return Choice(method, cues)
    if settings.cues is not None:
        return Choice(method, _named_cues(settings.cues, tracker))
    if tracker == "body":
        return Choice(method, ("keypoints", "depth"))
    if tracker == "arm" and method != "fused":
        return Choice(method, ("colour",))
    return Choice(method, tuple(cue for cue in CUES[tracker] if cue != "histograms"))


def _named_cues(given: tuple[str, ...], tracker: str) -> tuple[str, ...]:
    names, cues = [{"color": "colour"}.get(cue.lower(), cue.lower()) for cue in given], CUES[tracker]
    for name in names:
        if name not in cues:
            raise InputError(f"the {tracker} tracker has no cue '{name}'; {suggest(name, cues)}")
    if "depth" in names and "keypoints" not in names:
        raise InputError("the cue depth is read at the keypoints, so it needs that cue too")
    if not names:
        raise InputError(f"the {tracker} tracker needs a cue: {', '.join(cues)}")
    return tuple(cue for cue in cues if cue in names)
