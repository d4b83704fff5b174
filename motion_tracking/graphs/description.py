"""A graph as data."""

from dataclasses import dataclass, field
from pathlib import Path

from motion_tracking.graphs.settings import NODE_GROUPS
from motion_tracking.pipeline.configuration import Values


@dataclass(frozen=True)
class Graph:
    """Each node is a process. When one ends, so does the graph; closing RViz does not end it."""

    nodes: tuple[str, ...]
    """Modules of ``motion_tracking.nodes``, in the order in which they are best stopped."""
    values: Values = field(default_factory=dict)
    namespace: str = ""
    use_sim_time: bool = False
    rviz_config: Path | None = None
    fixed_frame: str = "base_link"

    def parameters(self, node: str) -> dict[str, object]:
        names = {declared.name for group in NODE_GROUPS[node] for declared in group.parameters()}
        # A bag's duration is counted in the bag, however slowly it plays.
        if node == "fusion" and "replay" in self.nodes:
            names.remove("run.duration")
        own = {name: value for name, value in self.values.items() if name in names and value not in (None, ())}
        return own | {"use_sim_time": self.use_sim_time}

    def rviz_arguments(self) -> list[str]:
        return ["-d", str(self.rviz_config), "-f", self.fixed_frame]
