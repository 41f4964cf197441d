"""Sending things out in order, off the event loop, and telling of what fails."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import pyperclip

from p300net.errors import InputError
from p300net.online.speller.advice import Advice
from p300net.online.speller.outputs import keystrokes, voice
from p300net.writing.relay import Stroke

_ADVICE_SECONDS = 20
_MAX_UNSPOKEN = 8


class Outputs:
    def __init__(self, advice: Advice) -> None:
        self._advice, self._n_unspoken = advice, 0
        self._speech, self._typing = ThreadPoolExecutor(1), ThreadPoolExecutor(1)

    def _run(
        self, worker: ThreadPoolExecutor, topic: str, work: Callable[..., object], *args: Any
    ) -> asyncio.Future[Any]:
        def report(future: asyncio.Future[Any]) -> None:
            try:
                with suppress(asyncio.CancelledError):
                    future.result()
            except (InputError, OSError) as error:
                self._advice.give(topic, str(error), _ADVICE_SECONDS)

        future = asyncio.get_running_loop().run_in_executor(worker, work, *args)
        future.add_done_callback(report)
        return future

    def speak(self, text: str, language: str) -> None:
        def spoken(_: object) -> None:
            self._n_unspoken -= 1

        if text and self._n_unspoken < _MAX_UNSPOKEN:
            self._n_unspoken += 1
            self._run(self._speech, "voice", voice.speak, text, language).add_done_callback(spoken)

    def type(self, strokes: Sequence[Stroke]) -> None:
        self._run(self._typing, "keystrokes", keystrokes.send, strokes)

    def copy(self, text: str, done: Callable[[], None]) -> None:
        def copied(future: asyncio.Future[Any]) -> None:
            if not (future.cancelled() or future.exception()):
                done()

        self._run(self._typing, "clipboard", _copy, text).add_done_callback(copied)

    async def close(self) -> None:
        self._speech.shutdown(wait=False, cancel_futures=True)
        await asyncio.to_thread(self._typing.shutdown)


def _copy(text: str) -> None:
    try:
        pyperclip.copy(text)
    except pyperclip.PyperclipException:
        raise InputError(
            "There is no clipboard to copy to. Install xclip, or on Wayland wl-clipboard."
        ) from None
