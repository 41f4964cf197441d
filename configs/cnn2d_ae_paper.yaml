# The two-dimensional autoencoder of Afrah et al. 2022. Each stage runs the paper's 100 epochs.
version: 1
extends: cnn1d_paper
model: cnn2d_ae
training: {max_epochs: 100}
cnn2d_ae:
  filters: 16
  kernel: 9
  kernel_channels: 3
  pools: [2]
  pool_channels: 2
  hidden: 32
  reconstruction_epochs: 100
  freeze_encoder: true
