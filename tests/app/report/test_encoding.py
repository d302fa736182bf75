import io

import numpy as np
import pytest
from PIL import Image

from ovito_localstruct.app.report._encoding import as_png


@pytest.mark.parametrize("shape", [(1, 1, 3), (37, 53, 3), (20, 11, 4)])
def test_a_png_holds_the_pixels_and_their_density(shape):
    pixels = np.random.default_rng(0).integers(0, 256, shape, dtype=np.uint8)
    Image.open(io.BytesIO(as_png(pixels))).verify()
    image = Image.open(io.BytesIO(as_png(pixels)))
    assert (np.asarray(image) == pixels[..., :3]).all()
    assert image.info["dpi"] == pytest.approx((200, 200), abs=0.01)
