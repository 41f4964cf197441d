"""The table of readers, and reading one file with the first that knows it."""

from importlib import import_module
from pathlib import Path

from p300net.errors import InputError, InputWarning, OptionsNeededError, first_line
from p300net.io.candidate import Candidate, opened
from p300net.io.options import ReadOptions
from p300net.recording import Recording

#: The known layouts of arrays, which `--signal` overrules.
_LAYOUTS = (
    "arrays.competition",
    "arrays.br41nio",
    "arrays.epfl",
    "arrays.bnci",
    "arrays.won2022",
    "arrays.guger",
    "arrays.openvibe",
    "arrays.data_and_stim",
    "brain_invaders",
)
#: Modules of `formats`, each with a `read(file, options)` that gives None for a file of another format.
#: They are imported in turn, since MNE and pandas take a second apiece.
READERS = (
    "bci2000",
    "xdf",
    "openvibe",
    *_LAYOUTS,
    "arrays.any_other",
    "eeglab",
    "unread",
    "mne_files",
    "tables.bcipy",
    "tables.openbci",
    "tables.explorepy",
    "tables.neuroelectrics",
    "tables.brainflow",
    "tables.any_other",
)


def read_file(path: Path, options: ReadOptions) -> Recording:
    if path.is_symlink() and not path.exists() and "annex/objects" in path.readlink().as_posix():
        raise InputError(f"{path} is a git-annex placeholder, not the recording. Fetch it with datalad get.")
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        with opened(path) as file:
            recording = _read(file, options)
    except OptionsNeededError as error:
        raise OptionsNeededError(
            f"Cannot read {path}. {error.problem}", error.suggested, error.blank
        ) from error
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from error
    except InputWarning:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {first_line(error)}. Is it whole, with its companions?"
        ) from error
    except Exception as error:  # Third-party parsers raise anything at all on a damaged file.
        raise InputError(
            f"Cannot read {path}: it is cut short, damaged, or a variant of its format that is not known "
            f"({first_line(error)}). docs/recordings.md lists the formats."
        ) from error
    return recording


def _read(file: Candidate, options: ReadOptions) -> Recording:
    for name in READERS:
        if not (options.signal and name in _LAYOUTS):
            recording: Recording | None = import_module(f"p300net.io.formats.{name}").read(file, options)
            if recording:
                return recording
    raise InputError(
        f"It is in an unknown format, which begins {file.head[:8]!r}. Export it as EDF or CSV; "
        "docs/recordings.md lists the formats."
    )
