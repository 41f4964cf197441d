"""One simulated oddball, written in every layout. Each writer returns the path to read."""

import gzip
import json
import math
import struct
from dataclasses import dataclass

import edfio
import mne
import numpy as np
import pandas as pd
from scipy.io import savemat

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0}
NOISES = ("flicker", "fine flicker", "rare flicker", "motion", "hiss")


def noise(kind, count, rate):
    """What an input shows with nothing plugged in, or with an accelerometer that is read ten times a second."""
    random = np.random.default_rng(1)
    if kind == "hiss":
        return random.normal(0, 9, count)
    if kind == "motion":
        return (np.arange(count) % (rate // 10) == 0) * random.choice([0.016, 0.032], count, p=[0.8, 0.2])
    often = 4 / rate if kind == "rare flicker" else 0.15
    steps = (random.random(count) < often) * random.choice([1, 2], count, p=[0.8, 0.2])
    return steps * (0.3 if kind == "fine flicker" else 1)


@dataclass
class Oddball:
    """Forty flashes, a quarter of a second apart, of which every fifth is a target and ends a repetition."""

    rate: int = 250
    names: tuple = ("Fz", "Cz", "Pz", "Oz")
    codes: tuple = (1, 2)  # of a non-target and of a target
    unit: str = "uV"
    rest: float = 0  # seconds, after each repetition
    spare: str = ""  # a key of NOISES, for one more channel

    def __post_init__(self):
        self.seconds = 12 + math.ceil(7 * self.rest)
        self.signal = np.random.default_rng(0).normal(0, 5, (len(self.names), self.seconds * self.rate))
        self.eeg_names, self.eeg = self.names, self.signal
        if self.spare:
            self.names = (*self.names, "X1")
            self.signal = np.vstack([self.signal, noise(self.spare, self.signal.shape[1], self.rate)])
        self.samples = np.rint((1 + np.arange(40) / 4 + np.arange(40) // 5 * self.rest) * self.rate).astype(
            int
        )
        self.onsets, self.times = self.samples / self.rate, np.arange(self.seconds * self.rate) / self.rate
        self.target = (np.arange(40) % 5 == 4).astype(int)
        self.labels = [self.codes[flag] for flag in self.target]
        self.stored = self.signal / MICROVOLTS[self.unit]

    def pulses(self, values=None, width=3):
        channel = np.zeros(len(self.times), dtype=object)
        for offset in range(width):
            channel[self.samples + offset] = self.labels if values is None else values
        return channel if max(map(abs, channel)) > 2**62 else channel.astype(np.int64)

    def table(self, start=1.7e9, **more):
        eeg = dict(zip(self.names, self.signal, strict=True))
        return pd.DataFrame(
            {"timestamps": (start + self.times).round(3), **eeg, "Marker": self.pulses(), **more}
        )

    def raw(self, kind=""):
        raw = mne.io.RawArray(
            self.signal * 1e-6, mne.create_info(list(self.names), self.rate, "eeg"), verbose="error"
        )
        return raw.set_annotations(
            # MNE keeps microseconds, and its BrainVision export rounds those down to a sample.
            mne.Annotations(self.onsets + 1e-6, 0, [f"{kind}{label}" for label in self.labels])
        )


def csv(frame, path, before="", **options):
    path.write_text(before + frame.to_csv(index=False, lineterminator="\n", **options), encoding="utf-8")
    return path


def mat(path, **variables):
    savemat(path, variables)
    return path


def cell(names):
    return np.array(names, dtype=object)


def chunk(tag, body):
    return struct.pack("<BIH", 4, len(body) + 2, tag) + body


def stream(number, name, kind, rate, stamps, rows, labels=(), unit="", numbers="float32"):
    text = isinstance(rows[0][0], str)
    described = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(rows[0])}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{'string' if text else numbers}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    samples = b"".join(
        struct.pack("<Bd", 8, stamp)
        + (
            b"".join(bytes([1, len(each)]) + each.encode() for each in row)
            if text
            else np.array(row, numbers).tobytes()
        )
        for stamp, row in zip(stamps, rows, strict=True)
    )
    return chunk(2, struct.pack("<I", number) + header.encode()) + chunk(
        3, struct.pack("<IBI", number, 4, len(rows)) + samples
    )


def streams(folder, *each):
    (folder / "run.xdf").write_bytes(b"XDF:" + b"".join(each))
    return folder / "run.xdf"


def eeg_stream(eeg, number=1, rows=slice(None), start=1000):
    return stream(
        number, "amp", "EEG", eeg.rate, start + eeg.times[rows], eeg.stored.T[rows], eeg.names, eeg.unit
    )


def marker_stream(eeg, number=2, rows=slice(None), before=()):
    markers = [[*before, str(label)] for label in eeg.labels]
    return stream(number, "PsychoPy", "Markers", 0, 1000 + eeg.onsets[rows], markers[rows])


def european(eeg, path, *others):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    limit = {"uV": 50, "mV": 0.05, "V": 0.001}[eeg.unit]
    own = [
        signal(values, eeg.rate, label=name, physical_dimension=eeg.unit, physical_range=(-limit, limit))
        for name, values in zip(eeg.names, eeg.stored, strict=True)
    ]
    more = [
        signal(values.astype(float), len(values) / eeg.seconds, label=name, **rest)
        for name, values, rest in others
    ]
    file(own + more).write(path)
    return path


def node(name, *children):
    body = b"".join(each.to_bytes(8) if isinstance(each, int) else each for each in children)
    return (1 << 70 | name).to_bytes(10) + (1 << 56 | len(body)).to_bytes(8) + body


def ov_bytes(eeg, events=None):
    def buffer(index, start, content):
        parts = node(0x30A56D8AB9C12238, index), node(0x093E6A0AC5A9467B, round(start * 2**32))
        return node(0x2E60AD1887A29BDF, *parts, node(0x8D4B0BE87051265C, content))

    labels = [node(0x00153E40190227E0, name.encode()) for name in eeg.names]
    dimensions = [
        node(0x0000E3C03A7D5141, node(0x001302F736D8438A, size), *own)
        for size, own in ((len(eeg.names), labels), (eeg.rate, []))
    ]
    rate = node(0x007855DE3748D375, node(0x00141C430C37006B, eeg.rate))
    blocks = [
        buffer(
            0,
            second,
            node(0x00CF210102375310, node(0x0012066308FBC165, node(0x00B18C10427D098C, block.tobytes()))),
        )
        for second, block in enumerate(np.hsplit(eeg.signal, eeg.seconds))
    ]
    stimulations = [
        node(
            0x0016EAC629FBCAA1,
            node(0x006FA5DB4BAC31E9, int(code)),
            node(0x00B866D814DA5374, round(onset * 2**32)),
        )
        for onset, code in events or zip(eeg.onsets, eeg.labels, strict=True)
    ]
    kinds = [node(0x732EC1D1FE904087, kind) for kind in (0x5BA36127195FEAE1, 0x6F752DD0082A321E)]
    return b"".join(
        [
            b"\x1a\x45\xdf\xa3\x97\x42\x82\x94OpenViBE_Stream_File" + node(0xF59505AB3684C8D8, *kinds),
            buffer(0, 0, node(0x002B395F108ADFAE, rate, node(0x0072F5607ED2CBED, *dimensions))),
            buffer(1, 0, node(0x00CF210102375310, node(0x006DEABE7FC05A20, *stimulations))),
            *blocks,
        ]
    )


def dump(eeg):
    """As a Cyton's, whose eight channels repeat these."""
    columns = np.zeros((24, len(eeg.times)))
    columns[0], columns[1:9], columns[12] = (
        np.arange(len(eeg.times)) % 256,
        np.resize(eeg.signal, (8, len(eeg.times))),
        192,
    )
    columns[22], columns[23] = 1.7e9 + eeg.times, eeg.pulses()
    return pd.DataFrame(columns.T)


WRITERS = {}


def writer(function):
    WRITERS[function.__name__] = function
    return function


@writer
def table(eeg, folder):
    frame = eeg.table().assign(**dict(zip(eeg.names, eeg.stored, strict=True)))
    return csv(frame.rename(columns={name: f"{name} ({eeg.unit})" for name in eeg.names}), folder / "run.csv")


@writer
def gzipped(eeg, folder):
    (folder / "run.csv.gz").write_bytes(gzip.compress(table(eeg, folder).read_bytes()))
    return folder / "run.csv.gz"


@writer
def mind_monitor(eeg, folder):
    def dates(seconds):
        return pd.to_datetime(1.7e9 + seconds, unit="s").strftime("%Y-%m-%d %H:%M:%S.%f").str[:-3]

    frame = eeg.table(Delta_TP9=0.9, Gyro_X=eeg.signal[0], HSI_TP9=1 + eeg.pulses(1)).drop(
        columns=["timestamps", "Marker"]
    )
    frame.insert(0, "TimeStamp", dates(eeg.times))
    marks = pd.DataFrame(
        {"TimeStamp": dates(eeg.onsets), "Elements": [f"/Marker/{each}" for each in eeg.labels]},
        eeg.samples - 0.5,
    )
    blinks = pd.DataFrame(
        {"TimeStamp": dates(eeg.onsets[:9]), "Elements": "/muse/elements/blink"}, eeg.samples[:9] - 0.6
    )
    return csv(pd.concat([frame, marks, blinks]).sort_index(), folder / "run.csv")


@writer
def explorepy(eeg, folder):
    csv(pd.DataFrame({"TimeStamp": 9000 + eeg.onsets, "Code": eeg.labels}), folder / "run_Marker.csv")
    csv(pd.DataFrame({"Device": ["X"], "sr": eeg.rate, "ExGUnits": eeg.unit}), folder / "run_Meta.csv")
    return csv(
        pd.DataFrame({"TimeStamp": 9000 + eeg.times, **dict(zip(eeg.names, eeg.stored, strict=True))}),
        folder / "run_ExG.csv",
    )


@writer
def neuroelectrics(eeg, folder):
    channels = "".join(f"\t\tChannel {number}: {name}\n" for number, name in enumerate(eeg.names, 1))
    (folder / "run.info").write_text(
        f"Number of EEG channels: {len(eeg.names)}\nEEG sampling rate: {eeg.rate} Samples/second\n"
        f"EEG units: nV\n{channels}"
    )
    columns = [
        *np.rint(1000 * eeg.signal).astype(int),
        *eeg.signal[:3],
        eeg.pulses(),
        np.rint(1.7e12 + 1000 * eeg.times),
    ]
    return csv(pd.DataFrame(dict(enumerate(columns))), folder / "run.easy", sep="\t", header=False)


@writer
def bcipy(eeg, folder):
    devices = [{"name": "Tobii", "content_type": "Eyetracker", "static_offset": 0}]
    devices += [
        {"name": name, "content_type": "EEG", "static_offset": lag}
        for name, lag in (("g", 0.3), ("DSI", 0.1))
    ]
    (folder / "devices.json").write_text(json.dumps(devices))
    lines = ["starting_offset offset -100.1"]
    for at, (onset, target) in enumerate(zip(eeg.onsets, eeg.target, strict=True)):
        lines += [f"E prompt {99.9 + onset}", f"+ fixation {99.95 + onset}"] * (at % 5 == 0)
        lines.append(f"{'ABCDE'[at % 5]} {'target' if target else 'nontarget'} {100 + onset}")
    (folder / "triggers.txt").write_text("\n".join(lines))
    frame = eeg.table(TRG=0, lsl_timestamp=5000 + eeg.times).drop(columns=["timestamps", "Marker"])
    frame.insert(0, "timestamp", 1 + np.arange(len(frame)))
    csv(frame, folder / "raw_data.csv", f"daq_type,DSI\nsample_rate,{eeg.rate}\n")
    return folder


@writer
def bcipy_bids(eeg, folder):
    rows = [
        (onset, 0.5, name, value)
        for at, (onset, target) in enumerate(zip(eeg.onsets, eeg.target, strict=True))
        for name, value in (("target" if target else "nontarget", 7 + target), ("AB<_E"[at % 5], 1 + at % 5))
    ]
    starts = [(eeg.onsets[at] - 0.1, 0.5, "fixation", 9) for at in (0, 20)]
    frame = pd.DataFrame(sorted(rows + starts), columns=["onset", "duration", "trial_type", "value"])
    csv(frame, folder / "run_events.tsv", sep="\t")
    return european(eeg, folder / "run_eeg.edf")


@writer
def openvibe_1(eeg, folder, events=None):
    frame = pd.DataFrame(
        events or zip(eeg.onsets, eeg.labels, strict=True), columns=["Time (s)", "Identifier"]
    )
    csv(frame.assign(Duration=0), folder / "run-stims.csv", sep=";")
    frame = pd.DataFrame({"Time (s)": eeg.times, **dict(zip(eeg.names, eeg.signal, strict=True))})
    return csv(frame.assign(**{"Sampling Rate": pd.Series([eeg.rate])}), folder / "run-signal.csv", sep=";")


@writer
def bdf_status(eeg, folder):
    """The codes are stored as they are, under the EEG's scaling."""
    step, limit = 187_470 / 2**23, 187_470
    status = step * (eeg.pulses(eeg.target + 1) + 0.5)
    return european(eeg, folder / "run.bdf", ("Status", status, {"physical_range": (-limit, limit)}))


@writer
def xdf(eeg, folder):
    markers = stream(
        2, "Codes", "Markers", 0, 1000 + eeg.onsets, [[each] for each in eeg.labels], numbers="int64"
    )
    return streams(folder, eeg_stream(eeg), markers)


@writer
def ov(eeg, folder):
    (folder / "run.ov").write_bytes(ov_bytes(eeg))
    return folder / "run.ov"


@writer
def ov_as_mat(eeg, folder):
    return mat(
        folder / "run.mat",
        samples=eeg.signal.T,
        sampleTime=eeg.times,
        stims=np.column_stack([eeg.onsets, eeg.labels]),
        samplingFreq=eeg.rate,
        channelNames=cell(eeg.names),
    )


@writer
def x_and_y(eeg, folder):
    data = {"X": eeg.signal.T, "y": eeg.pulses(eeg.target + 1), "y_stim": eeg.pulses(np.arange(40) % 12 + 1)}
    return mat(folder / "run.mat", data=data, Fs=eeg.rate, channelNames=cell(eeg.names))


@writer
def won2022(eeg, folder):
    run = {
        "data": eeg.signal,
        "srate": eeg.rate,
        "chanlocs": [{"labels": name} for name in eeg.names],
        "markers_seq": eeg.pulses(np.arange(40) % 5 + 1),
        "markers_target": eeg.pulses(2 - eeg.target),
    }
    return mat(folder / "s01.mat", train=[run], test=[run, run])


@writer
def npz(eeg, folder):
    (folder / "run.yml").write_text(
        f"acquisition:\n  samplingrate: {eeg.rate}\n  sensors: [{', '.join(eeg.names)}]\n"
    )
    np.savez_compressed(folder / "run.npz", data=eeg.signal.T, stim=eeg.pulses())
    return folder / "run.npz"


@writer
def fif(eeg, folder):
    eeg.raw().save(folder / "run_raw.fif.gz", verbose="error")
    return folder / "run_raw.fif.gz"


def _exported(ending):
    def write(eeg, folder):
        eeg.raw().export(folder / f"run.{ending}", verbose="error")
        return folder / f"run.{ending}"

    return write


WRITERS |= {ending: _exported(ending) for ending in ("vhdr", "set", "edf", "bdf")}
