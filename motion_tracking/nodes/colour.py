"""The colour node. CAMSHIFT on skin or a wrist band."""

from motion_tracking.nodes.support.base import run_node
from motion_tracking.nodes.support.detector import DetectorNode


class ColourNode(DetectorNode):
    NAME = "colour"


def main() -> int:
    return run_node(ColourNode)


if __name__ == "__main__":
    raise SystemExit(main())
