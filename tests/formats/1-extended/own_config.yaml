version: 1
extends: default
channels: {names: [Cz, Pz, Oz, PO7]}
training: {min_epochs: 4, max_epochs: 4, folds: 2}
cnn1d_ae: {filters: 4}
