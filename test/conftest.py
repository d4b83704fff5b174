"""Fixtures that every test can use."""

import os
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared_data() -> Path:
    """The folder of real recordings, which their licences keep out of this repository."""
    folder = Path(os.environ.get("MOTION_TRACKING_DATA") or CHECKOUT.parent / "shared" / "data")
    if not folder.is_dir():
        pytest.skip(f"no real recordings in {folder}; set MOTION_TRACKING_DATA to their folder")
    return folder
