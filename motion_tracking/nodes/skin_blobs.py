"""The skin blobs node. Head and hands in 3D from the skin in a stereo pair."""

from motion_tracking.nodes.support.base import run_node
from motion_tracking.nodes.support.detector import DetectorNode


class SkinBlobsNode(DetectorNode):
    NAME = "skin_blobs"
    IS_STEREO = True
    SENDS_IMAGES = True


def main() -> int:
    return run_node(SkinBlobsNode)


if __name__ == "__main__":
    raise SystemExit(main())
