"""Webcams around people who move their whole bodies, and sensors on the segments of the first of them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import cv2
import numpy as np

from motion_tracking.core.camera import View
from motion_tracking.core.geometry import Array, Transform, norm, turn
from motion_tracking.core.measurements import ImuSample
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.io.recording import numbered_cameras
from motion_tracking.simulation import crowd
from motion_tracking.simulation.backcloth import Backcloth
from motion_tracking.simulation.depth_camera import DepthCamera
from motion_tracking.simulation.figure import Figure, Shape
from motion_tracking.simulation.head import skull
from motion_tracking.simulation.imu import StrappedImu, usual_mount
from motion_tracking.simulation.posture import Posture
from motion_tracking.simulation.renderer import PersonRenderer
from motion_tracking.simulation.robot import RobotSettings, odom_from_base
from motion_tracking.simulation.scenery import Scenery
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.simulation.signals import DAY, SmoothNoise, random_stream
from motion_tracking.simulation.staging import whole_body_stage
from motion_tracking.simulation.timeline import Timeline
from motion_tracking.simulation.webcam import ImageSensor

STANDING = 1.0
"""Seconds for which the person holds their first pose."""
SHADOW_LIGHT = 0.72
# The paper's sensors have 12 bits over six times gravity.
RESOLUTION = 6 * 9.81 / 4096
_CIRCLE = np.array([(np.cos(angle), np.sin(angle), 0) for angle in np.linspace(0, 2 * np.pi, 8, endpoint=False)])
# The scene is fitted to the image as if it were this much larger, which leaves a robot room to drive and pan.
_ROOM_TO_DRIVE = np.array([1.0, 1.5, 1.15])


class _Delayed:
    def __init__(self, actor: crowd.Actor, delay: float) -> None:
        self._actor, self._delay, self.scale = actor, delay, actor.performance.scale
        # A timeline repeats all but the first period, which must therefore hold the whole delay.
        self.period = float(np.ceil(delay / actor.performance.period) * actor.performance.period)

    def postures(self, times: Array) -> Posture:
        return self._actor.performance.postures(np.maximum(times - self._delay, 0) + self._actor.lead)


class BodyRig:
    """The room is empty at first. Every reading depends only on the settings and the time.

    The world is ``base_link`` or, where the base moves, ``odom``, which is where the base starts.
    """

    def __init__(
        self,
        settings: SimulationSettings,
        cameras: int = 1,
        segments: Sequence[str] = BODY_SEGMENTS,
        *,
        accelerometers_only: bool = True,
        robot: RobotSettings | None = None,
    ) -> None:
        """By default, the rig of the Tai Chi paper."""
        self.settings, self.robot = settings, robot or RobotSettings()
        self.imu_segments, self._accelerometers_only = tuple(segments), accelerometers_only
        self._actors = crowd.cast(settings)
        points = np.concatenate([actor.points for actor in self._actors])
        self._stage = whole_body_stage(settings, points * _ROOM_TO_DRIVE if self.robot.moves else points, cameras)
        if settings.scene == "leave":
            self._actors[0] = crowd.leaving(settings, self._stage.left_edge())
        self.view, delay = self._stage.view, settings.empty_room + STANDING
        if self.robot.moves:
            self.view = replace(self.view, camera=replace(self.view.camera, distortion=np.zeros(5)))
        self.views = (self.view, *self._stage.other_views)[:cameras]
        """In ``base_link``."""
        self.depth_camera = DepthCamera(settings) if settings.depth else None
        self.duration = delay + self._actors[0].duration
        self._timelines = [Timeline(_Delayed(actor, delay), self._stage.base_from_stage) for actor in self._actors]
        self._imus = {segment: StrappedImu(self._timelines[0], usual_mount(segment), settings) for segment in segments}
        random = random_stream(settings.seed, "lamp")
        self._lamp, self._daylight = (
            turn("z", random.uniform(-1, 1)) @ [0.35, 0, -1],
            SmoothNoise(random, [0.04, 0.03], 40.0),
        )

    def odom_from_base(self, t: float) -> Transform:
        distance = float(norm(self._stage.base_from_stage.translation))
        return odom_from_base(self.robot, distance, t) if self.robot.moves else Transform()

    def view_at(self, t: float, camera: int = 0) -> View:
        """In the world."""
        view = self.views[camera]
        return View(view.camera, self.odom_from_base(t) @ view.world_from_camera) if self.robot.moves else view

    def image(self, t: float, camera: int = 0, /) -> Array:
        half, view = self.settings.exposure / 2, self.view_at(t, camera)
        ends = (t - min(half, t), t + half)
        scene = self._room(ends, camera)
        seen = {index: [self._timelines[index].at(end) for end in ends] for index in self._present(t)}
        if seen:
            scene = cv2.multiply(scene, self._shadow({i: both[0] for i, both in seen.items()}, view), dtype=cv2.CV_8U)
        # The camera's own motion blurs a person as if they had moved the other way.
        shifts = [view.world_from_camera @ self.view_at(end, camera).camera_from_world for end in ends]
        for index in sorted(seen, key=lambda index: -float(norm((seen[index][0].joints["body"] - view.centre)[:2]))):
            opening, closing = map(Posture.transformed, seen[index], shifts) if self.robot.moves else seen[index]
            self._renderers[index].draw(scene, view, opening, closing)
        everywhere, sideways = self._daylight(t % DAY)
        light = np.broadcast_to((1 + everywhere + sideways * np.linspace(-1, 1, scene.shape[1]))[:, None], scene.shape)
        return self._sensors[camera].capture(cv2.multiply(scene, light.astype(np.float32), dtype=cv2.CV_8U), t)

    def depth(self, t: float) -> Array:
        """The depth camera's image: uint16 millimetres, and 0 in its holes."""
        assert self.depth_camera is not None
        view, stage_from_world = self._stage.on_stage(self.view_at(t)), self._stage.base_from_stage.inverse()
        shapes: list[Shape] = []
        for index in self._present(t):
            posture = self._timelines[index].at(t).transformed(stage_from_world)
            shapes += [shape for part in self._figures[index].parts(posture, view.centre) for shape in part.shapes]
            shapes.append(skull(posture, self._actors[index].performance.scale))
        return self.depth_camera.capture(t, view.world_from_camera, self._stage.wall_x, shapes)

    def imu(self, t: float, stamp_ns: int, segment: str | None = None) -> ImuSample:
        sample = self._imus[segment or ""].sample(t, stamp_ns)
        if not self._accelerometers_only:
            return replace(sample, segment=segment)
        force = sample.acceleration
        assert force is not None
        return ImuSample(stamp_ns, RESOLUTION * np.rint(force / RESOLUTION), segment=segment)

    def joints(self, t: float) -> dict[str, Array]:
        """The first person's true positions in the world, or none while they are gone: never for a tracker."""
        return self._timelines[0].at(t).joints if 0 in self._present(t) else {}

    def people(self, t: float) -> dict[int, dict[str, Array]]:
        """Likewise by their ids, from 1, for all who have a joint in a camera's image, even behind someone else."""
        found = {index + 1: self._timelines[index].at(t).joints for index in self._present(t)}
        views = [self.view_at(t, camera) for camera in range(len(self.views))]
        return {key: own for key, own in found.items() if not views or any(_shows(view, own) for view in views)}

    def _present(self, t: float) -> range:
        start, length = self.settings.occlusion or (0, 0)
        return range(int(start <= t < start + length), len(self._actors) if t >= self.settings.empty_room else 0)

    def _room(self, ends: tuple[float, float], camera: int) -> Array:
        if not self.robot.moves:
            return self._backdrops[camera].picture.copy()
        opening, closing = (self._backcloth.picture(self._stage.on_stage(self.view_at(end))) for end in ends)
        return cv2.addWeighted(opening, 0.5, closing, 0.5, 0)

    def _shadow(self, postures: dict[int, Posture], view: View) -> Array:
        """The share of the light that is left on the floor."""
        light = np.ones((view.camera.height, view.camera.width), np.float32)
        parts = (part for index, own in postures.items() for part in self._figures[index].parts(own, view.centre))
        shapes = [shape for part in parts for shape in part.shapes if shape.radii.max() > 0.025]
        centres, radii = np.concatenate([shape.centres for shape in shapes]), [shape.radii for shape in shapes]
        rims = (centres + centres[:, 2:] * self._lamp)[:, None] + np.concatenate(radii)[:, None, None] * _CIRCLE
        for pixels in np.split(view.project(rims), np.cumsum(list(map(len, radii)))[:-1]):
            if np.isfinite(pixels).all():
                hull = cv2.convexHull(np.rint(pixels.reshape(-1, 2)).astype(np.int32))
                cv2.fillConvexPoly(light, hull, (SHADOW_LIGHT,))
        return cv2.merge([cv2.blur(light, (3, 3))] * 3)

    # The pictures are made on first use, since the IMUs' process needs none of them.

    @cached_property
    def _backdrops(self) -> list[Scenery]:
        return [Scenery(self._stage.on_stage(view), self._stage.backdrop) for view in self.views]

    @cached_property
    def _backcloth(self) -> Backcloth:
        to_wall = self._stage.on_stage(self.view).centre[0] - self._stage.wall_x
        return Backcloth(self._stage.backdrop, self._stage.wall_x, 1.5 * self.view.camera.focal_length / to_wall)

    @cached_property
    def _figures(self) -> list[Figure]:
        return [Figure(actor.appearance, actor.performance.scale) for actor in self._actors]

    @cached_property
    def _renderers(self) -> list[PersonRenderer]:
        return [PersonRenderer(actor.appearance, actor.performance.scale) for actor in self._actors]

    @cached_property
    def _sensors(self) -> list[ImageSensor]:
        return [ImageSensor(self.settings, camera.prefix) for camera in numbered_cameras(len(self.views))]


def _shows(view: View, joints: dict[str, Array]) -> bool:
    pixels = view.project(np.array(list(joints.values())))
    return bool(((pixels >= 0) & (pixels < [view.camera.width, view.camera.height])).all(axis=1).any())
