"""Where converted language models are kept, and having one converted.

Each name or folder has a shelf. A conversion appears on it by one rename, under a name that tells its format and the
state of the files that it came from. So whatever is found there is whole, and is never written to again.
"""

import hashlib
import os
import re
import subprocess
import sys
from concurrent.futures import Future
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT

from p300net.errors import InputError, how_to_install
from p300net.home import find_home
from p300net.writing.causal.folder import FORMAT, Manifest, is_converted

_CONVERTER = "p300net.training.causal"
#: Of the files that a conversion reads.
_SUFFIXES = (".json", ".safetensors", ".txt", ".model")
_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)


def require_extra(*modules: str) -> None:
    if missing := [module for module in modules if not find_spec(module)]:
        raise InputError(
            f"A language model needs {missing[0]}, which is not installed. {how_to_install('transformer')}"
        )


def installed(name: str) -> Path | None:
    """The converted model, if there is one. It needs no network, nor the folder that it was converted from."""
    folder = _as_folder(name)
    if not name.strip():
        return None
    if os.path.isfile(folder / "config.json"):  # noqa: PTH113
        found = [_target(name)]
    else:
        kept = [each for key in (str(folder), name.lower()) for each in _shelf(key).glob(f"v{FORMAT}-*")]
        found = sorted(kept, key=os.path.getmtime, reverse=True)
    return next(filter(is_converted, [folder, *found]), None)


def install(name: str, abandoned: Future[None] | None = None) -> Path:
    """The converted model of a name on Hugging Face or of a folder. The first time, it is fetched and converted.

    Another thread can end that by completing `abandoned`.
    """
    if found := installed(name):
        Manifest.read(found)
        return found
    if not name.strip() or not (_is_folder(name) or _HUB_NAME.fullmatch(name)):
        raise InputError(
            f"The language model '{name}' is neither a folder nor a name on Hugging Face. "
            "A name looks like HuggingFaceTB/SmolLM2-135M."
        )
    require_extra("transformers", "tokenizers", "huggingface_hub", "psutil")
    target = _target(name)
    _convert(lasting_name(name), target, abandoned or Future())
    return target


def lasting_name(name: str) -> str:
    """One that means the same from any working directory."""
    return str(_as_folder(name)) if name.strip() and _is_folder(name) else name


def _as_folder(name: str) -> Path:
    """Links are not followed, since where they lead may be unplugged."""
    return Path(os.path.abspath(os.path.expanduser(name)))  # noqa: PTH100, PTH111


def _is_folder(name: str) -> bool:
    return os.path.isdir(_as_folder(name))  # noqa: PTH112


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def _shelf(source: str) -> Path:
    """Not in a cache, which the system may empty while somebody depends on it."""
    label = re.sub(r"[^\w.-]", "_", Path(source).name, flags=re.ASCII)[:40]
    return find_home().absolute() / "language-models" / f"{label}-{_digest(source)}"


def _target(name: str) -> Path:
    if not _is_folder(name):
        return _shelf(name.lower()) / f"v{FORMAT}-hub"
    folder = _as_folder(name)
    files = [each for each in sorted(folder.glob("[!.]*")) if each.suffix in _SUFFIXES and each.is_file()]
    state = [(each.name, each.stat().st_size, each.stat().st_mtime_ns) for each in files]
    return _shelf(str(folder)) / f"v{FORMAT}-{_digest(repr(state))}"


def _convert(source: str, target: Path, abandoned: Future[None]) -> None:
    """In a process of its own, which takes torch and its memory with it when it ends."""
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONIOENCODING": "utf-8"}
    command = [sys.executable, "-P", "-m", _CONVERTER, source, str(target)]
    last = ""
    with subprocess.Popen(
        command, env=env, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT, encoding="utf-8", errors="replace"
    ) as process:
        assert process.stdout is not None
        abandoned.add_done_callback(lambda _: process.kill())
        try:
            for line in process.stdout:
                if line.startswith("Progress: "):
                    print(line.removeprefix("Progress: "), end="", file=sys.stderr, flush=True)
                elif line.strip() and not last.startswith("Error: "):
                    last = line.strip()
        except BaseException:
            with suppress(subprocess.TimeoutExpired):
                process.wait(3)  # Ctrl-C has reached it too, and it is clearing up.
            process.kill()
            raise
    if is_converted(target):
        return
    if last.startswith("Error: "):
        raise InputError(last.removeprefix("Error: "))
    cause = last[:200].rstrip(".") if process.returncode == 1 else "it was killed, perhaps for want of memory"
    raise InputError(
        f"Converting the language model {source} failed ({cause}). Try again, or try a smaller one."
    )
