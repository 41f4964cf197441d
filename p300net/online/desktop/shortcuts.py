"""A desktop shortcut and a start at log-in, each in its system's own form."""

import os
import plistlib
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from platformdirs import user_config_path, user_data_path, user_desktop_path

from p300net.errors import InputError
from p300net.files import replacing
from p300net.online.processes import python_running

NAME = "P300 speller"
_ID = "p300net.speller"
#: It takes its values from the environment, so that none is read as code.
_MAKE_LINK = (
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:P300NET_LINK); "
    "$link.TargetPath = $env:P300NET_PROGRAM; $link.Arguments = $env:P300NET_ARGUMENTS; "
    "$link.WorkingDirectory = $env:P300NET_FOLDER; $link.Save()"
)


def places() -> tuple[list[Path], Path]:
    """Where the shortcuts go, and where the start at log-in does."""
    if sys.platform == "win32":
        startup = Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs/Startup")
        return [user_desktop_path() / f"{NAME}.lnk"], startup / f"{NAME}.lnk"
    if sys.platform == "darwin":
        return [user_desktop_path() / f"{NAME}.app"], Path.home() / f"Library/LaunchAgents/{_ID}.plist"
    file = f"{_ID}.desktop"  # Some desktops show no icons, so it goes into the menu too.
    return [
        user_desktop_path() / file,
        user_data_path() / "applications" / file,
    ], user_config_path() / "autostart" / file


def make(options: Sequence[str], folder: Path, at_login: bool) -> list[Path]:
    """They run `serve` with these options, in that folder. Return what was written."""
    python = Path(sys.executable)
    if sys.platform == "win32" and python.with_name("pythonw.exe").exists():
        python = python.with_name("pythonw.exe")  # It has no console that could be closed by mistake.
    command, (shortcuts, login) = (
        [str(python), *python_running("p300net")[1:], "serve", "--windowless"],
        places(),
    )
    wanted = {path: [*command, *options] for path in shortcuts}
    if at_login:
        wanted[login] = [*command, "--resume", *options]
    for path, each in wanted.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        {".lnk": _link, ".app": _app, ".plist": _agent, ".desktop": _entry}[path.suffix](path, each, folder)
    if not at_login:
        login.unlink(missing_ok=True)
    return [*wanted]


def remove() -> list[Path]:
    shortcuts, login = places()
    found = [path for path in (*shortcuts, login) if path.exists()]
    for path in found:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    return found


def _write(path: Path, data: bytes, mode: int = 0o644) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(data)
        temporary.chmod(mode)


def _entry(path: Path, command: Sequence[str], folder: Path) -> None:
    """A freedesktop.org desktop entry, whose command is quoted and then escaped as any other value."""
    quoted = " ".join('"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("%", "%%") + '"' for word in command)
    fields = {"Type": "Application", "Name": NAME, "Exec": quoted, "Path": str(folder), "Terminal": "false"}
    fields |= {
        "Icon": str(Path(__file__).parents[1] / "server/page/calm.svg"),
        "Categories": "Utility;Accessibility;",
    }
    lines = (f"{name}=" + value.replace("\\", "\\\\").replace("\n", "\\n") for name, value in fields.items())
    _write(path, "\n".join(["[Desktop Entry]", *lines, ""]).encode(), 0o755)


def _app(path: Path, command: Sequence[str], folder: Path) -> None:
    """Its script ends at once, since macOS would ignore a second click on a program that is running."""
    (path / "Contents/MacOS").mkdir(parents=True, exist_ok=True)
    about = {"CFBundleExecutable": "speller", "CFBundleIdentifier": _ID, "CFBundlePackageType": "APPL"}
    _write(path / "Contents/Info.plist", plistlib.dumps(about))
    script = f"#!/bin/sh\ncd {shlex.quote(str(folder))}\nnohup {shlex.join(command)} >/dev/null 2>&1 &\n"
    _write(path / "Contents/MacOS/speller", script.encode(), 0o755)


def _agent(path: Path, command: Sequence[str], folder: Path) -> None:
    job = {"Label": _ID, "ProgramArguments": [*command], "WorkingDirectory": str(folder), "RunAtLoad": True}
    _write(path, plistlib.dumps(job | {"ProcessType": "Interactive", "AbandonProcessGroup": True}))


def _link(path: Path, command: Sequence[str], folder: Path) -> None:
    values = {
        "LINK": path,
        "PROGRAM": command[0],
        "ARGUMENTS": subprocess.list2cmdline(command[1:]),
        "FOLDER": folder,
    }
    done = subprocess.run(
        ["powershell", "-NoProfile", "-NonInteractive", "-Command", _MAKE_LINK],
        env=os.environ | {f"P300NET_{name}": str(value) for name, value in values.items()},
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode:
        why = done.stderr.strip().partition("\n")[0]
        raise InputError(f"Windows would not make {path} ({why}).")
