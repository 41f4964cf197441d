"""Train the default detector, and spell with it.

`python examples/1_train_and_spell.py [FILE]`. With no FILE the EEG is simulated, as in all these examples, and its
figures say nothing about real people.
"""

import sys
from tempfile import TemporaryDirectory

import p300net

recordings = p300net.read(*sys.argv[1:]) if sys.argv[1:] else p300net.simulate("CALIBRATEHELLO")
train, test = p300net.split(recordings)  # By trial: neighbouring epochs share samples.

with TemporaryDirectory() as folder:
    detector = p300net.train(train, folder)
print(detector.info.validation.summary)
print(f"AUC on the unseen trials: {p300net.evaluate(detector, test).auc:.3f}")

for selection in p300net.decode(detector, test, stop=0.95).selections or []:
    print(f"{selection.key} after {selection.flashes} flashes, with probability {selection.probability:.2f}")
