# The checkerboard speller of Moradkhani and Shalchyan 2017: 10 channels x 28 time points = 280 features.
version: 1
model: fisher_lda
filter: {kind: butterworth, order: 4, low: 0.1, high: 20}
epoch: {start: 0.0, stop: 0.672, rate: 41.666666}  # every sixth sample at 250 Hz
channels: {names: ten}
heads: null
scaling: {baseline: null, whiten: null, clip: 1000, per_file: false}  # in effect none, for a discriminant
