"""Particles for one limb, the best of which may become a new hypothesis.

Gauss-Newton only finds the nearest solution, and one camera cannot tell a bone from its mirror image in depth.
"""

from collections.abc import Sequence

import numpy as np

from motion_tracking.body.model import Z, angles_toward
from motion_tracking.body.skeleton import Limb
from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import Array, norm, unit
from motion_tracking.estimation.noise import normals
from motion_tracking.estimation.residuals import log_likelihood
from motion_tracking.measurements.base import Bodies, Observation

SCATTER = 0.12
"""Radians about each guess at a bone's direction."""
ELSEWHERE = 0.12
"""Metres by which a limb's joints must differ for it to be another hypothesis."""
MARGIN = 3.0
"""By how much a particle's log-likelihood may fall short of the present pose's, since it is not yet refined."""


def other_pose(
    limb: Limb,
    measured: Sequence[bool],
    hypotheses: Bodies,
    observations: Sequence[Observation],
    detections: Detections | None,
    count: int,
    rng: np.random.Generator,
) -> Array | None:
    """The first hypothesis with this limb in the best place that no hypothesis has, if that fits about as well.

    A bone that an IMU has ``measured`` stays as it is, since any scatter would rule its particle out.
    """
    model, joints = hypotheses.model, hypotheses.points(limb.joints).value
    parent = hypotheses.rotations(["torso" if limb.kind == "arm" else "pelvis"])[0, 0]
    bones, choices = unit(np.diff(joints[0], axis=0)), [np.tile(-Z, (2, 1))]
    choices += [bones, bones[::-1]]
    guesses = detections.guessed_points if detections else {}
    if detections:
        sight = unit(joints[0, 1] - detections.view.centre)
        choices.append(bones - 2 * np.outer(bones @ sight, sight))
    if guesses.keys() >= set(limb.joints):
        choices.append(unit(np.diff([guesses[name] for name in limb.joints], axis=0)))
    # Each bone hangs, stays, follows the other, is mirrored, is as the detector has it, or points anywhere.
    picks = rng.integers(len(choices) + 2, size=(count, 2))
    means = np.concatenate([choices, np.zeros((2, 2, 3))])[picks, [0, 1]]
    drawn = unit(means + SCATTER * normals(count, 6, rng).reshape(-1, 2, 3))
    upper, lower = (np.where(np.array(measured)[:, None], bones, drawn) @ parent).swapaxes(0, 1)
    states = np.tile(hypotheses.states[0], (count + 1, 1))
    states[1:, model.angles_of(limb)[:4]] = angles_toward(limb, upper, lower)

    particles = Bodies(model, states, hypotheses.elapsed)
    scores = log_likelihood(item for found in observations if found.is_of_pose for item in found.residuals(particles))
    ends = particles.points(limb.joints).value
    gaps = norm((ends - ends[:, :1])[:, None] - (joints - joints[:, :1])).max(axis=2).min(axis=1)
    best = int(np.where(gaps > ELSEWHERE, scores, -np.inf).argmax())
    return states[best] if best and scores[best] > scores[0] - MARGIN else None
