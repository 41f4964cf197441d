"""Fit an autoencoder with a plain Lightning Trainer, and export it.

`python examples/2_lightning_trainer.py [FILE]`. It leaves its logs, best checkpoint and model file in a new folder
under `lightning_logs/`.
"""

import sys
from pathlib import Path

import lightning
from lightning.pytorch.callbacks import ModelCheckpoint

import p300net
from p300net.models import CNN1DAutoencoder  # or CNN1D, CNN2D, CNN2DAutoencoder

lightning.seed_everything(0)
recordings = p300net.read(*sys.argv[1:]) if sys.argv[1:] else p300net.simulate("CALIBRATEHELLO")
train, test = p300net.split(recordings)
data = p300net.P300DataModule(train, test)  # Chebyshev filter, epochs, split by trial, scaling, ADASYN

best = ModelCheckpoint(monitor="val_auc", mode="max")
trainer = lightning.Trainer(max_epochs=5, callbacks=[best], devices=1)
trainer.fit(CNN1DAutoencoder(data.n_chans, data.n_times, filters=16), datamodule=data)

network = CNN1DAutoencoder.load_from_checkpoint(best.best_model_path)
trainer.test(network, datamodule=data)

path = Path(trainer.log_dir or ".", "model.onnx")
detector = p300net.export(network, data, path)
print(f"It spells {p300net.decode(detector, test).text}. To go live: p300net serve {path}")
