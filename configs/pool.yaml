# For pre-training on hundreds of people with --from-disk: longer, and less held back, than one calibration needs.
version: 1
model: cnn1d
training:
  batch_size: 256
  max_batches: 200
  weight_decay: 0.1
  noise: 0.6
  min_epochs: 40
  max_epochs: 100
cnn1d: {spatial: 16, filters: 32}
