"""The photograph that a person's keys turn into as they flash."""

from io import BytesIO
from pathlib import Path

from PIL import Image, ImageOps

from p300net.errors import InputError, first_line
from p300net.files import passing_error

FILE = "photograph.jpg"
MAX_BYTES, MAX_PIXELS = 20_000_000, 30_000_000
#: In pixels. The largest keys of a 1080p screen are no higher, and a small picture is quick to draw.
SIDE = 480
_FORMATS = ("JPEG", "PNG", "WEBP", "GIF", "BMP")
_DAMAGE = (OSError, ValueError, SyntaxError, Image.DecompressionBombError, Image.DecompressionBombWarning)


def prepared(path: Path) -> bytes:
    """The middle square of a picture, upright, as a small JPEG without the camera's notes, such as the place."""
    try:
        with Image.open(path, formats=_FORMATS) as image:
            image.draft("RGB", (SIDE, SIDE))  # A large JPEG is then read at a fraction of its size.
            if image.width * image.height > MAX_PIXELS:
                raise ValueError(f"it has over {MAX_PIXELS // 1_000_000} million pixels")
            square = ImageOps.fit(ImageOps.exif_transpose(image).convert("RGBA"), (SIDE, SIDE))
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno and passing_error(error):
            raise
        why = "it is no picture of a known kind" if isinstance(error, Image.UnidentifiedImageError) else None
        raise InputError(
            f"{path.name} cannot be used as a photograph ({why or first_line(error)}). Choose a JPEG or PNG file."
        ) from None
    flat = Image.new("RGB", square.size, "white")
    flat.paste(square, mask=square)
    flat.save(data := BytesIO(), "JPEG", quality=90)
    return data.getvalue()
