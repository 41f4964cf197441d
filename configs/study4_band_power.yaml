# Its other features: alpha and beta power in short windows. Try --model svm too.
version: 1
extends: study4
filter: {high: 35}
epoch: {rate: 80}
classical:
  band_power: {bands: [[8, 13], [13, 30]], window: 0.25, step: 0.125}
