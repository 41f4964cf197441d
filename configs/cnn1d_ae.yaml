# CNN1D, whose encoder first learns to reconstruct epochs. cnn1d.yaml explains the shared settings.
version: 1
model: cnn1d_ae
cnn1d_ae:
  spatial: 8
  filters: 24
  kernel: 7
  pools: [2]
  hidden: null
  dropout: 0.65
  reconstruction_epochs: 2  # the first stage, with no labels
  freeze_encoder: false     # true trains only the classifier in the second stage
