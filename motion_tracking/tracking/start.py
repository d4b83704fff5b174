"""First guesses at a person, from the first image that shows one."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from motion_tracking.body import dimensions
from motion_tracking.body.limbs import upright_frames
from motion_tracking.body.model import LENGTHS, TRUNK, BodyModel, Z, angles_toward
from motion_tracking.body.trunk import facing_and_lean
from motion_tracking.core.camera import View
from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import Array, norm, unit
from motion_tracking.measurements.base import Bodies
from motion_tracking.measurements.colour import FACE_WIDTH
from motion_tracking.measurements.keypoints import FEWEST
from motion_tracking.measurements.seat import UPRIGHT, Seat
from motion_tracking.perception.outline import outline_of
from motion_tracking.perception.surface import trunk_depth
from motion_tracking.tracking.setup import Setup

TRUNK_POINTS = ("l_shoulder", "r_shoulder", "l_hip", "r_hip")
FIRST_GUESS, RESTING_SWING = 0.7, 0.3
"""Standard deviations of a coordinate, and of the upper arm of a person who has yet to begin an exercise."""
NEAREST, FARTHEST = 0.4, 30.0
SIZE_RATIOS = (0.5, 1.4)
"""A depth beyond these, over the distance of an average adult, is of something else."""
FACINGS = np.radians([0, 50, -50, 100, -100, 180])
USUAL = {name: length for name, (length, _) in LENGTHS.items()} | {"height": dimensions.HEIGHT}
STANDING_HIPS = dimensions.THIGH + dimensions.SHANK + dimensions.ANKLE_HEIGHT
SILHOUETTE_SHARES = {"head": 0.06, "body": 0.47, "l_ankle": 0.96, "r_ankle": 0.96}
"""How far down a standing person's silhouette these lie."""
EAR_SHARE = 0.8
"""Of the width of a face detector's box."""


def first_states(model: BodyModel, rest: Array, setup: Setup, detections: Detections | None) -> list[Array]:
    """One for each way that the person may face. None if the image shows too little."""
    rest = rest.copy()
    sizes = [length / USUAL[name] for name, length in setup.person.known.items()]
    rest[model.size] = np.mean(sizes or 1.0)
    for name in setup.person.known.keys() & LENGTHS.keys():
        rest[model.columns(name)] = setup.person.known[name] / rest[model.size]
    if detections is None:
        x, y, rest[model.columns("facing")] = setup.blind_start
        rest[model.anchor] = x, y, (setup.person.floor or 0.0) + rest[model.size] * STANDING_HIPS
        return [rest]
    view, keypoints = detections.view, detections.keypoints if "keypoints" in setup.cues else None
    rest[model.anchor] = view.centre
    seen = keypoints.usable() if keypoints else {}
    rays = {name: view.camera.normalise(keypoints.pixels[row]) for name, row in seen.items() if keypoints}
    rays = {name: ray for name, ray in rays.items() if name in model.links}
    if setup.seat:
        rays = rays if len(rays) >= FEWEST else _other_rays(setup, detections)
        return _seated(model, rest, setup.seat, detections, rays)
    if len(rays) >= FEWEST and (points := detections.guessed_points).keys() >= set(TRUNK_POINTS):
        states = [_posed(model, rest, points, seen)]
    else:
        rays = rays if len(rays) >= FEWEST else _other_rays(setup, detections)
        if not rays:
            return []
        facing = _toward_camera(view, np.mean(list(rays.values()), axis=0))
        states = [rest.copy() for _ in FACINGS]
        for state, turn in zip(states, FACINGS, strict=True):
            state[model.columns("facing")] = facing + turn
    states = [_placed(model, state, view, rays) for state in states]
    if keypoints and detections.depth and "depth" in setup.cues:
        guess = float(view.depth(Bodies(model, states[0][None], 1.0).points(["torso"]).value[0, 0]))
        # The figure is scaled about the camera, so it looks the same.
        ratio = (trunk_depth(keypoints, view, detections.depth, guess) or guess) / guess
        for state in states if SIZE_RATIOS[0] < ratio < SIZE_RATIOS[1] else ():
            state[model.size] *= ratio
    return states


def first_deviations(model: BodyModel, setup: Setup) -> Array:
    """Of the coordinates in those states."""
    deviations = np.full(model.moving.stop, FIRST_GUESS)
    if setup.seat:
        deviations[model.columns(*(name for name in TRUNK if name.startswith(("pelvis", "spine"))))] = UPRIGHT
        for limb in model.limbs:
            deviations[model.angles_of(limb)[:2]] = RESTING_SWING
    return deviations


def _seated(
    model: BodyModel, rest: Array, seat: Seat, detections: Detections, rays: Mapping[str, Array]
) -> list[Array]:
    """An upright trunk. With a measured shoulder, a moving patch is enough to start from."""
    view, keypoints, given = detections.view, detections.keypoints, seat.shoulder
    if not (rays or (given and detections.colour and detections.colour.tracked)):
        return []
    if keypoints and (points := detections.guessed_points).keys() >= set(TRUNK_POINTS):
        rest = _posed(model, rest, points, keypoints.usable().keys() - {"l_hip", "r_hip"})
    ray = view.normalised(np.array(given)) if given else np.mean(list(rays.values()), axis=0)
    rest[model.columns("facing")] = _toward_camera(view, ray) + seat.turn
    if given is None:
        return [_placed(model, rest, view, rays)]
    shoulder = Bodies(model, rest[None], 1.0).points([f"{model.limbs[0].side}_shoulder_rest"]).value[0, 0]
    rest[:3] += (given - shoulder) / rest[model.size]
    return [rest]


def _posed(model: BodyModel, rest: Array, points: Mapping[str, Array], seen: Collection[str]) -> Array:
    """The state with its trunk and limbs along these points, as far as they were ``seen``."""
    state, (left, right, left_hip, right_hip) = rest.copy(), (points[name] for name in TRUNK_POINTS)
    up = left + right - left_hip - right_hip if "l_hip" in seen or "r_hip" in seen else Z
    frame = upright_frames(up, left - right + left_hip - right_hip)
    facing, lean = facing_and_lean(frame)
    state[model.columns("facing", "pelvis_forward", "pelvis_left")] = facing, *lean
    for limb in model.limbs:
        if limb.joints[1] in seen and limb.joints[2] in points:
            upper, lower = unit(np.diff([points[name] for name in limb.joints], axis=0)) @ frame
            state[model.angles_of(limb)[:4]] = angles_toward(limb, upper[None], lower[None])[0]
    return state


def _placed(model: BodyModel, state: Array, view: View, rays: Mapping[str, Array]) -> Array:
    """The state moved to where these links, given as x/z and y/z, are seen at their size."""
    points = Bodies(model, state[None], 1.0).points(list(rays)).value[0] @ view.world_from_camera.rotation
    image = np.array(list(rays.values()))
    spread, own = (norm(values - values.mean(axis=0)).mean() for values in (image, points[:, :2]))
    depth = min(max(own / max(spread, 1e-6), NEAREST), FARTHEST)
    moved = state.copy()
    local = depth * np.append(image.mean(axis=0), 1) - points.mean(axis=0)
    moved[:3] += view.world_from_camera.apply(local) / state[model.size]
    return moved


def _toward_camera(view: View, ray: Array) -> float:
    """The facing of a person who is seen at this x/z and y/z and looks at the camera."""
    x, y, _ = view.world_from_camera.rotation @ np.append(ray, 1)
    return math.atan2(-y, -x)


def _other_rays(setup: Setup, detections: Detections) -> dict[str, Array]:
    """Where a silhouette or a face puts some links."""
    camera, colour = detections.view.camera, detections.colour if "colour" in setup.cues else None
    if "silhouette" in setup.cues and detections.silhouette and (outline := outline_of(detections.silhouette, camera)):
        rows, columns = np.nonzero(outline.mask)
        bands = {name: rows.min() + share * np.ptp(rows) for name, share in SILHOUETTE_SHARES.items()}
        pixels = {
            name: (columns[np.abs(rows - row).argsort()[: len(rows) // 10 + 1]].mean(), row)
            for name, row in bands.items()
        }
        return {name: (pixel - outline.matrix[:2, 2]) / outline.matrix.diagonal()[:2] for name, pixel in pixels.items()}
    if "blobs" in setup.cues and detections.blobs and (head := detections.blobs.head):
        ears = head.position + np.outer([1, -1], [EAR_SHARE * FACE_WIDTH / 2, 0, 0])
        return dict(zip(("l_ear", "r_ear"), ears[:, :2] / ears[:, 2:], strict=True))
    if colour and (face := colour.face):
        centre, half = camera.normalise(np.array([face.x, face.y])), EAR_SHARE * face.size / camera.focal_length / 2
        return {"l_ear": centre + np.array([half, 0]), "r_ear": centre - np.array([half, 0])}
    return {}
