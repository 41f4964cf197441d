"""Cross-validate a network and an LDA with scikit-learn.

`python examples/4_cross_validate.py`. MNE Epochs can take the place of the array.
"""

from tempfile import TemporaryDirectory

from sklearn.model_selection import GroupKFold, cross_val_score

import p300net

(recording,) = p300net.simulate("CALIBRATE")
with (
    TemporaryDirectory() as folder
):  # A quick model, only for its filter and its epochs, which need no labels.
    epochs = p300net.train([recording], folder, model="fisher_lda").epochs(recording)
target, trial = recording.flashes.target, recording.flashes.trial

for model in ("cnn2d", "smooth_lda"):
    classifier = p300net.P300Classifier(model, sfreq=40)
    aucs = cross_val_score(classifier, epochs, target, groups=trial, cv=GroupKFold(3), scoring="roc_auc")
    print(f"{model}: AUC {aucs.mean():.3f}, from {aucs.min():.3f} to {aucs.max():.3f}")
