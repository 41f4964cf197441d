import pickle
import warnings

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_score

from p300net import InputError, InputWarning, P300Classifier
from p300net.config import load_config
from p300net.preprocessing.epochs import extract_epochs
from tests.helpers import QUICK

pytestmark = pytest.mark.slow


def arrays(recording):
    """A second of each flash at 64 Hz, in volts; the labels; the trials."""
    epochs = extract_epochs(recording, recording.channels, load_config().filter, np.arange(64) / 64)
    return 1e-6 * epochs.astype(float), recording.flashes.target, recording.flashes.trial


def test_the_ensemble_works_in_cross_val_score(calibration):
    X, y, trials = arrays(calibration)
    classifier = P300Classifier(sfreq=64, settings=QUICK)
    scores = cross_val_score(classifier, X, y, groups=trials, cv=GroupKFold(2), scoring="roc_auc")
    assert scores.min() > 0.9


def test_mne_epochs_score_as_their_array(calibration):
    X, y, trials = arrays(calibration)
    epochs = mne.EpochsArray(X, mne.create_info(list(calibration.channels), 64, "eeg"), verbose="error")
    first, second = (
        cross_val_score(classifier, data, y, groups=trials, cv=GroupKFold(2), scoring="neg_log_loss")
        for classifier, data in ((P300Classifier("svm"), epochs), (P300Classifier("svm", sfreq=64), X))
    )
    np.testing.assert_allclose(first, second)


@pytest.mark.parametrize("names", [("NonTarget", "Target"), (2, 1)])
def test_any_labels_and_a_pickled_copy(calibration, spelling, names):
    (X, y, trials), (new, truth, _) = arrays(calibration), arrays(spelling)
    fitted = clone(P300Classifier("cnn1d", settings=QUICK)).fit(X, np.array(names)[y], trials)
    chances = pickle.loads(pickle.dumps(fitted)).predict_proba(new)
    target = list(fitted.classes_).index(names[1])
    assert roc_auc_score(truth, chances[:, target]) > 0.9
    assert chances[:, target].mean() == pytest.approx(truth.mean(), abs=0.04)
    np.testing.assert_array_equal(fitted.predict(new), fitted.classes_[chances.argmax(axis=1)])


def test_bad_input_is_named(calibration):
    X, y, _ = arrays(calibration)
    classifier = P300Classifier("toeplitz_lda")
    with pytest.raises(NotFittedError):
        classifier.predict(X)
    for arguments, words in (
        ((X[:, 0], y), "shape"),
        ((X, y[1:]), "720 epochs"),
        ((X, 0 * y), "two classes"),
    ):
        with pytest.raises(InputError, match=words):
            classifier.fit(*arguments)
    classifier.fit(X, y)
    with pytest.raises(InputError, match=r"\(7, 64\)"):
        classifier.predict(X[:, 1:])
    X[0, 3, 5] = np.nan
    with pytest.warns(InputWarning, match="1 of 720"):
        assert classifier.predict_proba(X)[0, 1] == pytest.approx(y.mean())


def test_a_moabb_evaluation(calibration, spelling, tmp_path, monkeypatch):
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))  # MOABB writes to MNE's config.
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from moabb.datasets.base import BaseDataset
        from moabb.evaluations import CrossSessionEvaluation
        from moabb.paradigms import P300
        from sklearn.pipeline import make_pipeline

        from tests.helpers import to_raw, trigger

        def raw(recording):
            codes = trigger(recording, recording.flashes.target + 1)[None]
            stim = mne.io.RawArray(codes, mne.create_info(["STI"], recording.sfreq, "stim"), verbose="error")
            return to_raw(recording).add_channels([stim], force_update_info=True)

        class Simulated(BaseDataset):
            def __init__(self):
                super().__init__([1], 2, {"Target": 2, "NonTarget": 1}, "Simulated", [0, 0.8], "p300")

            def _get_single_subject_data(self, subject):
                return {"0": {"0": raw(calibration)}, "1": {"0": raw(spelling)}}

            def data_path(self, *_, **__):
                return []

        evaluation = CrossSessionEvaluation(paradigm=P300(), datasets=[Simulated()], hdf5_path=str(tmp_path))
        results = evaluation.process({"p300net": make_pipeline(P300Classifier("cnn1d", settings=QUICK))})
    assert len(results) == 2
    assert results["score"].min() > 0.85
