version: 1
model: ensemble
ensemble:
- cnn1d_ae
- smooth_lda
seed: 0
filter:
  kind: chebyshev
  order: 4
  ripple: 0.5
  low: 0.1
  high: 20.0
epoch:
  start: 0.0
  stop: 0.8
  rate: 40.0
  windows: null
channels:
  names:
  - Cz
  - Pz
  - Oz
  - PO7
  best: null
  apart: false
scaling:
  baseline:
  - 0.0
  - 0.8
  whiten: 0.3
  clip: 2.5
  per_file: true
  winsor: null
training:
  balance: adasyn
  noise: 1.0
  batch_size: 128
  min_batches: 12
  max_batches: 50
  learning_rate: 0.01
  weight_decay: 1.0
  averaging: 0.97
  min_epochs: 4
  max_epochs: 4
  patience: 5
  folds: 2
  rounds: null
  accelerator: auto
  precision: 32-true
fine_tuning:
  balance: weights
  learning_rate: 0.001
  weight_decay: 0.1
  min_epochs: 3
  max_epochs: 12
classical:
  average: 1
  band_power: null
  enter: 0.1
  remove: 0.15
  max_features: 60
  svm_cost: 0.01
  neighbours: 15
heads:
  horizons:
  - 0.3
  - 0.45
  neighbours: true
votes: null
cnn1d:
  spatial: 8
  filters: 24
  kernel: 7
  pools:
  - 2
  hidden: null
  dropout: 0.65
cnn2d:
  spatial: null
  filters: 16
  kernel: 5
  pools:
  - 2
  kernel_channels: null
  pool_channels: 1
  hidden: null
  dropout: 0.5
cnn1d_ae:
  spatial: 8
  filters: 4
  kernel: 7
  pools:
  - 2
  hidden: null
  dropout: 0.65
  reconstruction_epochs: 2
  freeze_encoder: false
cnn2d_ae:
  spatial: null
  filters: 16
  kernel: 5
  pools:
  - 2
  kernel_channels: null
  pool_channels: 1
  hidden: null
  dropout: 0.5
  reconstruction_epochs: 2
  freeze_encoder: false
