"""An amplifier, a sensor or a stimulus program as a process of its own.

Run as: player.py KIND NAME FILE. It opens its outlet at once. Given a moment of LSL time on standard input, it
plays the recording from then on, and until then an amplifier sends the recording's end.
"""

import sys
import threading
import time

import numpy as np
import pylsl

SENSORS = {"Accelerometer": ["X", "Y", "Z"], "Gyroscope": ["X", "Y", "Z"], "PPG": ["PPG1", "PPG2"]}


def outlet(name, kind, labels, sfreq):
    info = pylsl.StreamInfo(
        name, kind, len(labels), sfreq, "float32" if sfreq else "string", f"{name}-{kind}"
    )
    info.set_channel_labels(labels)
    return pylsl.StreamOutlet(info)


def main(kind, name, file):
    saved, starts = np.load(file), []
    signal, sfreq = saved["signal"], float(saved["sfreq"])
    if kind == "markers":
        markers = outlet(name, "Markers", ["flash"], 0)
        start = float(input())
        for onset, text in zip(saved["onsets"], saved["lit"], strict=True):
            time.sleep(max(0, start + onset - pylsl.local_clock()))
            markers.push_sample([str(text)], start + onset)
        sys.stdin.read()
        return
    threading.Thread(target=lambda: starts.append(float(input())), daemon=True).start()
    kinds = {"EEG": list(saved["channels"])} if kind == "eeg" else SENSORS
    outlets = [outlet(name, each, labels, sfreq) for each, labels in kinds.items()]
    first, sent, offset = pylsl.local_clock(), 0, -signal.shape[1] // 2
    while True:
        time.sleep(0.03)
        numbers = np.arange(sent, int((pylsl.local_clock() - first) * sfreq))
        offset = -round((starts[0] - first) * sfreq) if starts else offset
        samples = signal.take(numbers + offset, axis=1, mode="wrap")
        for each in outlets if len(numbers) else []:
            each.push_chunk(
                np.ascontiguousarray(samples[: each.channel_count].T), list(first + numbers / sfreq)
            )
        sent += len(numbers)


if __name__ == "__main__":
    main(*sys.argv[1:])
