from types import SimpleNamespace

import numpy as np
import pytest

from motion_tracking.core.errors import InputError
from motion_tracking.formats.images import decode_image

ORANGE = [20, 120, 240]


def image(encoding, row, *, padding=0, big=0):
    data = (bytes(row) + bytes(padding)) * 4
    return SimpleNamespace(encoding=encoding, width=4, height=4, step=len(data) // 4, is_bigendian=big, data=data)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (image("bgr8", ORANGE * 4), ORANGE),
        (image("rgb8", ORANGE[::-1] * 4, padding=2), ORANGE),
        (image("rgba8", [240, 120, 20, 255] * 4), ORANGE),
        (image("mono16", [7, 200] * 4), [200] * 3),
        (image("mono16", [200, 7] * 4, big=1), [200] * 3),
        (image("yuv422_yuy2", [81, 90, 81, 240] * 2), [0, 0, 254]),
        (image("yuv422", [90, 81, 240, 81] * 2), [0, 0, 254]),
    ],
)
def test_each_encoding_gives_bgr(message, expected):
    np.testing.assert_allclose(decode_image(message), np.full((4, 4, 3), expected), atol=1)


def test_a_bayer_pattern_is_named_by_its_first_row():
    message = image("bayer_rggb8", [0] * 4)
    message.data = bytes([240, 120] * 2 + [120, 20] * 2) * 2
    assert decode_image(message)[1, 1].tolist() == ORANGE


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (image("32FC1", [0] * 16), "32FC1"),
        (image("bgr8", [0] * 6), "cannot be made"),
        (SimpleNamespace(format="jpeg", data=b"\xff\xd8 broken"), "cannot be decoded"),
        (SimpleNamespace(format="jpeg", data=b""), "cannot be decoded"),
    ],
)
def test_a_bad_image_is_refused(message, cause):
    with pytest.raises(InputError, match=cause):
        decode_image(message)
