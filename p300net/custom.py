"""A network from outside the package. Only the command line or Python ever names one: no stored file does."""

import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from p300net.errors import InputError, first_line, suggest


@dataclass(frozen=True)
class CustomNetwork:
    """A class, or its place as `file.py:Class` or `package.module:Class`, which each process imports for itself."""

    source: str | Callable[..., Any]

    @property
    def name(self) -> str:
        if isinstance(self.source, str):
            return self.source.rpartition(":")[2]
        return getattr(getattr(self.source, "func", self.source), "__name__", "custom")

    def load(self) -> Callable[..., Any]:
        if not isinstance(self.source, str):
            return self.source
        place = self.source.rpartition(":")[0]
        if place.endswith(".py") and not Path(place).is_file():
            raise InputError(f"--model names the file {place}, but there is none. Check its path.")
        try:
            if place.endswith(".py"):
                module = _run(Path(place).resolve(), Path(place).read_bytes())
            else:
                module = import_module(place)
        except Exception as error:  # It is the user's code, and may fail in any way.
            raise InputError(
                f"Cannot import {place} ({explain(error)}). --model takes FILE.py:CLASS or MODULE:CLASS."
            ) from error
        if not callable(found := getattr(module, self.name, None)):
            known = [name for name, value in vars(module).items() if isinstance(value, type)]
            raise InputError(
                f"{place} has no class '{self.name}'. {suggest(self.name, known) if known else ''}"
            )
        return found

    def digest(self) -> str:
        """It changes with the files that name and define the network, though not with those that they import."""
        made = self.load()
        parts = [self.name.encode()]
        if isinstance(made, partial):
            parts.append(repr((made.args, made.keywords)).encode())
            made = made.func
        with suppress(OSError, TypeError):  # A notebook's class has no file.
            parts.append(Path(inspect.getfile(made)).read_bytes())
        if isinstance(self.source, str) and (place := self.source.rpartition(":")[0]).endswith(".py"):
            parts.append(Path(place).read_bytes())
        return sha256(b"".join(parts)).hexdigest()


def explain(error: BaseException) -> str:
    """What went wrong in the user's code, and where, since commands show no traceback."""
    place, trace = "", error.__traceback__
    while trace:
        if trace.tb_frame.f_globals.get("__name__", "").startswith(_PREFIX):
            place = f" at line {trace.tb_lineno} of {Path(trace.tb_frame.f_code.co_filename).name}"
        trace = trace.tb_next
    return f"{type(error).__name__}{place}; {first_line(error)}"


_PREFIX = "_p300net_custom_"


@cache
def _run(file: Path, code: bytes) -> ModuleType:
    """Under a name of its own, so that a file such as train.py hides nothing. It can import those beside it."""
    module = ModuleType(_PREFIX + sha256(bytes(file) + code).hexdigest()[:12])
    module.__file__, sys.modules[module.__name__] = str(file), module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    exec(compile(code, file, "exec", dont_inherit=True), vars(module))
    cloudpickle.register_pickle_by_value(module)  # DDP's other processes could not import it by that name.
    return module
