"""The variables of MATLAB and NumPy files, within limits. Nothing is ever unpickled."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from p300net.archives import open_archive, read_member
from p300net.errors import InputError
from p300net.io.options import MAX_VALUES, unpacking_limit

Variables = dict[str, Any]

#: Deflate shrinks nothing by more than this.
_MAX_COMPRESSION = 1100
_MAX_MEMBERS, _MAX_DEPTH = 10_000, 5
PICKLED = "pickled, so not read"


def load_arrays(path: Path, head: bytes) -> Variables:
    """Empty for a file of any other kind."""
    if head.startswith(b"MATLAB") or (path.suffix.lower() == ".mat" and 0 in head[:4]):
        return _matlab(path)
    if head.startswith(b"\x93NUMPY"):
        return {"array": _numpy(path.read_bytes())}
    if re.match(rb"(?s)PK\x03\x04.{26}[^\0]{1,200}?\.npy", head):
        with open_archive(path, _MAX_MEMBERS, unpacking_limit(path.stat().st_size)) as archive:
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            return {name.removesuffix(".npy"): _numpy(read_member(archive, name)) for name in names}
    return {}


def _numpy(data: bytes) -> Any:
    file = io.BytesIO(data)
    old = np.lib.format.read_magic(file) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(
        file
    )
    if dtype.hasobject:
        return PICKLED
    if (claimed := math.prod(shape)) * max(1, dtype.itemsize) > len(data):
        raise InputError(f"An array in it claims {claimed:,} values, too many for the file. It is damaged.")
    file.seek(0)
    return np.lib.format.read_array(file).squeeze()


def _matlab(path: Path) -> Variables:
    from scipy.io import loadmat, matlab, whosmat

    with path.open("rb") as file:
        if is_hdf5 := matlab.matfile_version(file)[0] == 2:
            shapes = _hdf5_shapes(path)
        else:
            shapes = [shape for _, shape, kind in whosmat(file) if kind != "sparse"]
        if (claimed := sum(map(math.prod, shapes))) > min(
            2 * MAX_VALUES, _MAX_COMPRESSION * path.stat().st_size
        ):
            raise InputError(
                f"It claims {claimed:,} values, too many for the file or for the limit of {MAX_VALUES:,}."
            )
        if is_hdf5:
            from pymatreader import read_mat

            return read_mat(str(path))
        return {
            name: value
            for name, value in loadmat(file, simplify_cells=True).items()
            if not name.startswith("__")
        }


def _hdf5_shapes(path: Path) -> list[tuple[int, ...]]:
    import h5py

    shapes: list[tuple[int, ...]] = []
    with h5py.File(path) as file:
        file.visititems(lambda _, item: shapes.append(getattr(item, "shape", None) or ()))
    return shapes


def structs(value: object) -> list[Variables]:
    """One struct, or a cell or an array of them, as a list."""
    if isinstance(value, dict):
        # Version 7.3 gives an array of structs as one struct of lists.
        if (
            value
            and all(isinstance(each, list) for each in value.values())
            and len({*map(len, value.values())}) == 1
        ):
            return [dict(zip(value, values, strict=True)) for values in zip(*value.values(), strict=True)]
        return [value]
    items = list(
        value.ravel()
        if isinstance(value, np.ndarray) and value.dtype == object
        else value
        if isinstance(value, list)
        else []
    )
    return items if all(isinstance(each, dict) for each in items) else []


def leaves(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value, by a name such as `data.X` or `runs.2.eeg`."""
    for name, value in variables.items():
        nested = isinstance(value, list) and len(value) <= 20 and structs(value)
        if (isinstance(value, dict) or nested) and prefix.count(".") < _MAX_DEPTH:
            inner = value if isinstance(value, dict) else {str(at): each for at, each in enumerate(value, 1)}
            yield from leaves(inner, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
