"""How the joints of REP-155 hang together."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from motion_tracking.body.limbs import limb_joints

PARENTS = {"torso": "body", "head": "torso"} | {
    f"{side}_{joint}": parent if parent == "torso" else f"{side}_{parent}"
    for side in "lr"
    for joint, parent in (("shoulder", "torso"), ("elbow", "shoulder"), ("wrist", "elbow"))
}
UPPER_JOINTS = ("body", *PARENTS)
PARENTS |= {
    f"{side}_{joint}": parent if parent == "body" else f"{side}_{parent}"
    for side in "lr"
    for joint, parent in (("hip", "body"), ("knee", "hip"), ("ankle", "knee"))
}
JOINT_NAMES = ("body", *PARENTS)


class Limb(NamedTuple):
    side: str
    kind: str

    @property
    def sign(self) -> float:
        """Which way is outward along y."""
        return 1.0 if self.side == "l" else -1.0

    @property
    def joints(self) -> list[str]:
        return limb_joints(self.side, self.kind)

    @property
    def segments(self) -> list[str]:
        return self.named(("upper_arm", "forearm") if self.kind == "arm" else ("thigh", "shank"))

    def named(self, parts: Sequence[str]) -> list[str]:
        return [f"{self.side}_{part}" for part in parts]


LIMBS = tuple(Limb(side, kind) for kind in ("arm", "leg") for side in "lr")
BONES = {segment: limb.joints[level : level + 2] for limb in LIMBS for level, segment in enumerate(limb.segments)}
"""The joints at the ends of each limb's segment."""


def bones(joints: Collection[str]) -> list[tuple[str, str]]:
    """Each parent and child that are both among these joints."""
    return [(PARENTS[joint], joint) for joint in joints if PARENTS.get(joint) in joints]
