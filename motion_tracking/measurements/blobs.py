"""The face and the hands, as a stereo pair triangulates them from patches of skin."""

import numpy as np

from motion_tracking.core.geometry import Array
from motion_tracking.core.stereo import BodyPart, SkinBlobs
from motion_tracking.estimation.residuals import GemanMcClure, Residual
from motion_tracking.measurements.base import Bodies, Observation
from motion_tracking.measurements.lens import Lens
from motion_tracking.measurements.settings import NoiseSettings

LINKS = {BodyPart.HEAD: ("face",), BodyPart.LEFT_HAND: ("l_hand", "r_hand"), BodyPart.RIGHT_HAND: ("r_hand", "l_hand")}
"""What a blob may be. Hands that cross swap their labels."""
ANOTHER_THING = GemanMcClure(4.0)


def observe(blobs: SkinBlobs, lens: Lens, noise: NoiseSettings) -> Observation | None:
    """Each blob is taken for the nearest link that it may be. ``lens`` is the left camera's."""
    if not (labelled := [blob for blob in blobs.blobs if blob.label in LINKS]):
        return None
    placing = lens.view.world_from_camera
    measured = placing.apply(np.array([blob.position for blob in labelled]))
    covariances = np.array([blob.covariance for blob in labelled]) + noise.stereo_blob**2 * np.eye(3)
    whitening: Array = np.linalg.inv(np.linalg.cholesky(covariances)) @ placing.rotation.T
    names = []
    for blob, point, whiten in zip(labelled, measured, whitening, strict=True):
        errors = (lens.predicted.points(LINKS[blob.label]).value[0] - point) @ whiten.T
        names.append(LINKS[blob.label][int((errors**2).sum(axis=1).argmin())])
    trusts = np.array([blob.confidence for blob in labelled])

    def residuals(bodies: Bodies) -> list[Residual]:
        return [Residual((lens.points(bodies, names) - measured).transformed(whitening), ANOTHER_THING, trusts)]

    return Observation(residuals, frozenset(name.replace("hand", "wrist").replace("face", "head") for name in names))
