from dataclasses import replace

import numpy as np
import onnx
import pytest
from scipy.signal import resample_poly

from p300net.decoding.detector import Detector
from p300net.errors import InputError


def test_channels_match_by_name_in_any_order_or_case(detector, spelling):
    shuffled = replace(
        spelling,
        signal=np.vstack([spelling.signal[::-1], np.zeros_like(spelling.signal[:1])]),
        channels=(*(name.lower() for name in spelling.channels[::-1]), "AUX"),
    )
    np.testing.assert_array_equal(
        detector.score(detector.epochs(shuffled)), detector.score(detector.epochs(spelling))
    )


def test_a_model_outlives_a_change_of_rate(detector, spelling):
    faster = replace(spelling, signal=resample_poly(spelling.signal, 2, 1, axis=1, padtype="line"), sfreq=500)
    assert (
        np.corrcoef(detector.score(detector.epochs(faster)), detector.score(detector.epochs(spelling)))[0, 1]
        > 0.99
    )


def test_the_file_is_self_contained_and_holds_no_source_paths(run):
    assert sorted(path.name for path in run.iterdir()) == [
        "checkpoint.ckpt",
        "config.yaml",
        "curves.csv",
        "curves.png",
        "model.onnx",
    ]
    onnx.checker.check_model(onnx.load(run / "model.onnx"))
    assert b".py" not in (run / "model.onnx").read_bytes()


def scramble_weights(model):
    tensor = max(model.graph.initializer, key=lambda tensor: len(tensor.raw_data))
    tensor.raw_data = bytes(len(tensor.raw_data))


def from_the_future(model):
    model.metadata_props[-1].value = '{"format_version": 99}'


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (scramble_weights, "no longer gives the scores"),
        (from_the_future, "version 99"),
        (lambda model: model.metadata_props.pop(), "not one that p300net exported"),
    ],
)
def test_an_altered_model_is_refused(run, change, message):
    model = onnx.load(run / "model.onnx")
    change(model)
    with pytest.raises(InputError, match=message):
        Detector(model.SerializeToString(), "it")
