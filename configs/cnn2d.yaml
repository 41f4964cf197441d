# Kernels over channels and time together. cnn1d.yaml explains the shared settings.
version: 1
model: cnn2d
cnn2d:
  spatial: null      # learnt spatial filters before the first block; null for none
  filters: 16
  kernel: 5
  kernel_channels: null  # channels that a kernel spans; null for all of them
  pools: [2]
  pool_channels: 1   # each block pools the channels by this much
  hidden: null
  dropout: 0.5
