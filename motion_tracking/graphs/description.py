"""A graph as data."""

from dataclasses import dataclass, field
from pathlib import Path

from motion_tracking.graphs.settings import NODE_GROUPS, BodySettings
from motion_tracking.pipeline.configuration import Values
from motion_tracking.pipeline.settings import FusionSettings
from motion_tracking.trackers.arm.settings import ArmSettings

USUALLY_FOLLOWED = "r_shoulder_person"


@dataclass(frozen=True)
class Graph:
    """Each node is a process."""

    nodes: tuple[str, ...]
    """Modules of ``motion_tracking.nodes``, in the order in which they are best stopped."""
    values: Values = field(default_factory=dict)
    namespace: str = ""
    use_sim_time: bool = False
    rviz_config: Path | None = None

    @property
    def has_an_end(self) -> bool:
        """Whether one of its nodes is going to finish: with a bag, a video or the duration."""
        plays_video = "camera" in self.nodes and self.values.get("camera.video")
        return bool("replay" in self.nodes or plays_video or self.values.get("run.duration"))

    def parameters(self, node: str) -> dict[str, object]:
        names = {declared.name for group in NODE_GROUPS[node] for declared in group.parameters()}
        # A bag's duration is counted in the bag, however slowly it plays.
        if node == "fusion" and "replay" in self.nodes:
            names.remove("run.duration")
        own = {name: value for name, value in self.values.items() if name in names and value not in (None, ())}
        return own | {"use_sim_time": self.use_sim_time}

    def rviz_arguments(self, scratch: Path) -> list[str]:
        """The view follows the shoulder, and RViz takes that frame's name from a file alone."""
        assert self.rviz_config is not None
        (shoulder,) = ArmSettings.from_values(self.values).named(["shoulder"])
        followed, config = f"{shoulder}_{BodySettings.from_values(self.values).id_in(self.namespace)}", self.rviz_config
        if followed != USUALLY_FOLLOWED:
            config = scratch / config.name
            config.write_text(self.rviz_config.read_text("utf-8").replace(USUALLY_FOLLOWED, followed), "utf-8")
        return ["-d", str(config), "-f", FusionSettings.from_values(self.values).fixed_frame]
