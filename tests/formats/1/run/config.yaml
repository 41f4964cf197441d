version: 1
model: ensemble
ensemble:
- cnn1d
- cnn2d
- cnn1d_ae
- cnn2d_ae
- toeplitz_lda
- knn
seed: 0
filter:
  kind: chebyshev
  order: 4
  ripple: 0.5
  low: 0.1
  high: 9.0
epoch:
  start: 0.0
  stop: 0.8
  rate: 20.0
  windows: null
channels:
  names:
  - Cz
  - Pz
  - Oz
  best: null
scaling:
  baseline:
  - 0.0
  - 0.8
  whiten: 0.1
  clip: 4.0
  per_file: true
  winsor: null
training:
  balance: adasyn
  noise: 1.2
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
votes: null
cnn1d:
  spatial: 8
  filters: 4
  kernel: 9
  pools:
  - 2
  hidden: null
  dropout: 0.5
cnn2d:
  spatial: null
  filters: 4
  kernel: 5
  pools:
  - 2
  - 2
  kernel_channels: 3
  pool_channels: 2
  hidden: 4
  dropout: 0.5
cnn1d_ae:
  spatial: null
  filters: 4
  kernel: 9
  pools:
  - 2
  hidden: null
  dropout: 0.5
  reconstruction_epochs: 2
  freeze_encoder: false
cnn2d_ae:
  spatial: null
  filters: 4
  kernel: 5
  pools:
  - 2
  kernel_channels: null
  pool_channels: 1
  hidden: null
  dropout: 0.5
  reconstruction_epochs: 2
  freeze_encoder: false
