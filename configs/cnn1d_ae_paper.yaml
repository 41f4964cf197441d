# The one-dimensional autoencoder of Afrah et al. 2022. Each stage runs the paper's 80 epochs.
version: 1
extends: cnn1d_paper
model: cnn1d_ae
training: {max_epochs: 80}
cnn1d_ae:
  spatial: null
  filters: 16
  kernel: 9
  pools: [10, 2]
  hidden: 32
  dropout: 0.5
  reconstruction_epochs: 80
  freeze_encoder: true
