"""Where an electrode is on a drawing of the head, seen from above with the nose up."""

import re
from math import cos, radians, sin

from p300net.channels import canonical

#: The rows of the 10-5 system, from the bridge of the nose to the back of the skull, with the names of their ends.
_ROWS = "n nfp fp afp af aff f ffc|fft fc|ft fcc|ftt c|t ccp|ttp cp|tp cpp|tpp p ppo po poo o oi i"
#: By name, how many tenths of that way a row lies behind the top of the head.
_BEHIND = {name: at / 2 - 5 for at, row in enumerate(_ROWS.split()) for name in row.split("|")}
#: The ear lobes, and the bones behind the ears.
_EARS = {"a1": (-1.14, 0.0), "a2": (1.14, 0.0), "m1": (-1.02, 0.52), "m2": (1.02, 0.52)}


def place_of(name: str) -> tuple[float, float] | None:
    """How far it is to the right and to the back of Cz, if its name says. The rim of the head is at 1."""
    name = canonical(name)
    parts = re.fullmatch(r"([a-z]+?)(?:z|(10|[1-9])(h?))", name)
    if not parts or parts[1] not in _BEHIND:
        return _EARS.get(name)
    row, number = _BEHIND[parts[1]], int(parts[2] or 0)
    side, column = (-1 if number % 2 else 1), (number + 1) // 2 - 0.5 * bool(parts[3])
    if abs(row) >= 4:  # These run round the head: Fp1 and O1 are a step along their ring, and O9 is below O1.
        ring, along = (max(abs(row), column), 1) if column > 4 else (abs(row), column)
        angle = radians(18 * along)
        x, y = ring * sin(angle), ring * cos(angle) * (1 if row > 0 else -1)
    else:  # The others bend from the midline to the ring of T7, which is their fourth column.
        angle, share = radians(18 * row), min(column / 4, 1)
        ring = max(column, 4)
        x, y = share * ring * cos(angle), row + (ring * sin(angle) - row) * share**2
    return round(side * x / 5, 3), round(y / 5, 3)
