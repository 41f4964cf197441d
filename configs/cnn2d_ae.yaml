# CNN2D, whose encoder first learns to reconstruct epochs. See cnn2d.yaml and cnn1d_ae.yaml.
version: 1
model: cnn2d_ae
cnn2d_ae:
  spatial: null
  filters: 16
  kernel: 5
  kernel_channels: null
  pools: [2]
  pool_channels: 1
  hidden: null
  dropout: 0.5
  reconstruction_epochs: 2
  freeze_encoder: false
