"""The recordings of a sitting, one for each activity."""

import asyncio
from pathlib import Path

from p300net.errors import InputError, warn
from p300net.io.writer import RecordingWriter
from p300net.online.acquisition.live_signal import LiveSignal
from p300net.online.speller.saving import Saver
from p300net.online.speller.user import User

#: An activity's end waits this long for its files, so that they are whole when clients hear of it.
_SAVING_SECONDS = 0.5
#: A calibration needs room for this much EEG.
_CALIBRATION_SECONDS = 900
_REMEDY = "In the settings, raise the budget or have the oldest EEG deleted."


class Recorder:
    def __init__(self) -> None:
        self._savers: list[Saver[RecordingWriter]] = []  # the activity's, last, and any that have yet to save
        self._count = 0

    @property
    def saver(self) -> Saver[RecordingWriter]:
        return self._savers[-1]

    @property
    def in_use(self) -> list[Path]:
        return [saver.writer.path for saver in self._savers]

    def start(self, user: User, mode: str, live: LiveSignal) -> RecordingWriter:
        room = user.room(self.in_use)
        if mode == "calibrate" and room < 4 * len(live.channels) * live.sfreq * _CALIBRATION_SECONDS:
            raise InputError(f"The disk budget for EEG has no room for a calibration. {_REMEDY}")
        self._count += 1
        stem, self.run = (user.folder / f"{self._count:02}-{name}" for name in (mode, "model"))
        self._wanted = user.settings.eeg_megabytes > 0
        self._savers.append(
            Saver(RecordingWriter(stem, live.sfreq, live.channels, live.source.simulated, room))
        )
        return self.saver.writer

    def stop(self) -> None:
        self.saver.finish(_SAVING_SECONDS)

    def advice(self) -> dict[str, str | None]:
        self._savers = [saver for saver in self._savers if not saver.done]
        full = bool(self._savers) and self.saver.writer.full and self._wanted
        return {
            "saving": next((saver.problem for saver in self._savers[::-1] if saver.problem), None),
            "budget": f"The disk budget for EEG is used up, so no more is kept. Typing goes on. {_REMEDY}"
            * full,
        }

    async def close(self) -> None:
        savers, self._savers = self._savers, []
        for saver in savers:
            await asyncio.to_thread(saver.finish, 3)
            if not saver.done:
                writer = saver.writer
                text = "" if writer.text == writer.saved_text else f" The text was: {writer.text}"
                warn(f"Not all of {writer.path} could be saved.{text}")
                saver.abandon()
