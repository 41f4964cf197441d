"""The pictures that a browser shows and the sounds that it plays, told by their content.

Names and stated types are no guide: Cboard saves whatever a server answered, under the name that it asked for.
"""

import base64
import re
from urllib.parse import unquote_to_bytes

from p300net.files import encoding_of

_HEAD = 65_536
#: The first that matches decides. None is a codec that browsers lack, in a container that they know.
_SIGNATURES = (
    (rb"\x89PNG", "image/png"),
    (rb"\xff\xd8\xff", "image/jpeg"),
    (rb"GIF8", "image/gif"),
    (rb"RIFF....WEBP", "image/webp"),
    (rb"BM.{13}\0\0\0", "image/bmp"),
    (rb"....ftyp(....){0,8}avi[fs]", "image/avif"),
    (rb"....ftyp(hei[cx]|mif1)", None),
    (rb"....ftyp.*?stsd.{12}(samr|sawb|alac)", None),  # AMR, Apple Lossless
    (rb"....ftyp", "audio/mp4"),
    (rb"\0\0[\1\2]\0[^\0]\0", "image/x-icon"),
    (rb"RIFF....WAVE.{0,1024}?fmt ....[\x02\x11\x31]\0", None),  # ADPCM, GSM
    (rb"RIFF....WAVE", "audio/wav"),
    (rb"OggS.{24}Speex", None),
    (rb"OggS", "audio/ogg"),
    (rb"fLaC", "audio/flac"),
    (rb"\x1a\x45\xdf\xa3", "audio/webm"),
    (rb"\xff[\xf0\xf1\xf8\xf9]", "audio/aac"),
    (rb"ID3|\0{0,4096}\xff[\xe2\xe3\xf2\xf3\xfa\xfb]", "audio/mpeg"),
)


def media_type(data: bytes) -> str | None:
    for signature, kind in _SIGNATURES:
        if re.match(signature, data, re.DOTALL):
            return kind
    head = data[:_HEAD]
    before, svg, _ = head.decode(encoding_of(head), "replace").partition("<svg")
    return "image/svg+xml" if svg and not re.search("<(!doctype )?html", before, re.IGNORECASE) else None


def inline_data(text: str) -> bytes:
    """What a `data:` address, or bare base64, holds. Nothing, if it is damaged."""
    kind, _, encoded = text.partition(",") if text.startswith("data:") else ("base64", "", text)
    try:
        # In pieces that end before a %, since Python takes 200 bytes of memory for each % that it is given.
        data = b"".join(map(unquote_to_bytes, re.findall(".{1,65536}[^%]*", encoded, re.DOTALL)))
        return base64.urlsafe_b64decode(data + b"==") if kind.lower().endswith("base64") else data
    except ValueError:
        return b""
