"""How one image shows the body: where the camera stood, and how late its stamp is."""

from collections.abc import Sequence

import numpy as np

from motion_tracking.core.camera import NEAREST_DEPTH, View
from motion_tracking.core.geometry import Array, norm, unit
from motion_tracking.estimation.jet import Jet
from motion_tracking.measurements.base import Bodies
from motion_tracking.measurements.self_calibration import SelfCalibration


class Lens:
    """``predicted`` is the best guess before the image, and ``delay`` the column of the camera's clock offset.

    The velocities are those of ``moving``, which has seen no image of this moment. Were they to follow another
    camera's noise, that would be taken for a delay.
    """

    def __init__(
        self, view: View, predicted: Bodies, moving: Bodies, delay: Array, calibration: SelfCalibration | None = None
    ) -> None:
        self.view, self.predicted, self._delay = view, predicted, delay.reshape(1, 1)
        self._calibration = calibration
        links = list(predicted.model.links)
        self._rows = {name: row for row, name in enumerate(links)}
        self._points, self._velocities = predicted.points(links).value[0], moving.velocities(links).value[0]

    def depths(self, names: Sequence[str]) -> Array:
        return self.view.depth(self._points[self._of(names)])

    def distances(self, names: Sequence[str]) -> Array:
        return norm(self._points[self._of(names)] - self.view.centre)

    def parallax(self, centres: Sequence[Array]) -> float:
        """The widest angle at the torso between this camera's line of sight and that of one at these places."""
        own, *others = unit(np.array([self.view.centre, *centres]) - self._points[self._rows["torso"]])
        return float(np.arccos(min(np.abs(np.array(others) @ own).min(), 1.0)))

    def velocities(self, names: Sequence[str]) -> Array:
        return np.asarray(self._velocities[self._of(names)])

    def expected(self, names: Sequence[str]) -> Array:
        """(names, 2) x/z and y/z."""
        return self.view.normalised(self._points[self._of(names)])

    def points(self, bodies: Bodies, names: Sequence[str]) -> Jet:
        """Where they were when the image was taken."""
        travel: Jet = bodies[self._delay] * self._velocities[self._of(names)]
        points = bodies.points(names) - travel
        if self._calibration:
            points += self._calibration.shifts(bodies, self.predicted.states[0], self._points[self._of(names)])
        return points

    def projected(self, points: Jet) -> Jet:
        """(states, n, 2) x/z and y/z of points in the world."""
        rotation = self.view.camera_from_world.rotation
        local = (points.value - self.view.centre) @ rotation.T
        depth = np.maximum(local[..., 2:], NEAREST_DEPTH)
        image = local[..., :2] / depth
        if points.jacobian is None:
            return Jet(image)
        return points.transformed((rotation[:2] - image[..., None] * rotation[2]) / depth[..., None], image)

    def _of(self, names: Sequence[str]) -> list[int]:
        return [self._rows[name] for name in names]
