"""Opaque pictures as the bytes of a file, or as text for the page."""

import base64
import io
import struct

import numpy as np
from isal import isal_zlib
from PIL import Image

from ...figures.style import DPI, Pixels

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGB, _ROW_ABOVE, _PER_METRE = 2, 2, 1  # PNG's numbers for a colour type, a filter and a unit.
_METRES_PER_INCH = 0.0254


def as_png(pixels: Pixels) -> bytes:
    """Pillow tries every filter on every row, and takes ten times as long."""
    height, width = pixels.shape[:2]
    rows = _opaque(pixels).reshape(height, -1)
    filtered = np.full((height, 1 + 3 * width), _ROW_ABOVE, dtype=np.uint8)
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    density = round(DPI / _METRES_PER_INCH)
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 8, _RGB, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", density, density, _PER_METRE),
        b"IDAT" + isal_zlib.compress(filtered.data, 0),  # Levels 1 and 2 vary from run to run.
        b"IEND",
    ]
    return _PNG_SIGNATURE + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", isal_zlib.crc32(chunk))
        for chunk in chunks
    )


def as_uri(pixels: Pixels) -> str:
    """JPEG takes a quarter of the room of a render's PNG, and a tenth of WebP's time."""
    packed = io.BytesIO()
    Image.fromarray(_opaque(pixels)).save(packed, "jpeg", quality=88)
    return f"data:image/jpeg;base64,{base64.b64encode(packed.getvalue()).decode()}"


def _opaque(pixels: Pixels) -> Pixels:
    return pixels if pixels.shape[2] == 3 else np.dstack([pixels[..., k] for k in range(3)])
