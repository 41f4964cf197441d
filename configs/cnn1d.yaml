# One-dimensional kernels that slide along time.
version: 1
model: cnn1d
cnn1d:
  spatial: 8         # learnt spatial filters; null lays the channels end to end instead
  filters: 24
  kernel: 7          # time points
  pools: [2]         # a convolution block for each, which pools time by that much
  hidden: null       # units in a dense layer before the output; null for none
  dropout: 0.65
