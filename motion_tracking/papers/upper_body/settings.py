"""Settings of the upper-body tracker."""

from dataclasses import dataclass
from typing import ClassVar

from motion_tracking.core.parameters import Settings, parameter


@dataclass(frozen=True)
class UpperBodySettings(Settings):
    GROUP: ClassVar[str] = "upper_body"

    guided: bool = parameter(True, "Draw particles toward blobs and keypoints; false is the paper's plain random walk.")
    adapt_size: bool = parameter(True, "Adapt shoulder width, neck and arm lengths to the person.")
    lost_after: float = parameter(0.6, "How long the estimate goes on without a sight.", unit="s", bounds=(0.1, 60))
