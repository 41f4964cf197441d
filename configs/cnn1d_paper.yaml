# CNN1D of Afrah, Amini, Kafieh and Vard 2022: 7 channels x 240 samples, laid end to end and pooled
# by 20 to a latent of 84 x 16. The other three paper configs extend this one. The paper does not give
# kernel and dense sizes, the baseline's span or the optimiser; those here are p300net's.
version: 1
model: cnn1d
epoch: {start: 0.0, stop: 1.0, rate: 240}
channels: {best: 7, apart: true}
heads: null
scaling: {baseline: [0.0, 0.1], whiten: null, clip: 4, per_file: false}
training:
  noise: 0
  min_batches: 1
  max_batches: null
  learning_rate: 0.001
  weight_decay: 0.01
  averaging: 0
  max_epochs: 300
  patience: null
  folds: 5
  rounds: 1
cnn1d: {spatial: null, filters: 16, kernel: 9, pools: [10, 2], hidden: 32, dropout: 0.5}
