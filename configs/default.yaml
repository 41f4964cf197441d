# The default of every setting, apart from each network's own (see cnn1d.yaml and the others).
# A config of your own needs only what it changes. It may start from another with `extends: NAME`.
version: 1
model: ensemble
ensemble: [cnn1d_ae, smooth_lda]  # its members: any of the other models
seed: 0

filter:              # causal band-pass, designed at each signal's own rate; stored epochs are not filtered
  kind: chebyshev    # type I; or butterworth
  order: 4
  ripple: 0.5        # dB in the pass band; Chebyshev only
  low: 0.1           # Hz
  high: 20

epoch:
  start: 0.0         # seconds after the flash
  stop: 0.8
  rate: 40           # time points a second
  windows: null      # keep only these spans, such as [[0.16, 0.55]]; `p300net windows` chooses them

channels:
  names: null        # such as [Fz, Cz, Pz]; or six, eight, ten, study1_a, study1_b; null for all that work
  best: null         # keep only this many: those with the tallest P300 peak
  apart: false       # of those, pass over any that the others already account for, such as neighbours

scaling:             # by each channel's median and median absolute deviation
  baseline: [0.0, 0.8]  # subtract each epoch's mean over these seconds; null for none
  whiten: 0.3        # decorrelate the channels, with this much shrinkage; null for none
  clip: 2.5          # robust standard deviations; fewer when whitening over 16 channels, such as 1.8 for 64
  winsor: null       # such as [10, 90]: clip at these percentiles and scale to [-1, 1] instead
  per_file: true     # scale each training file by itself, which aligns different people

training:
  balance: adasyn    # or weights
  noise: 1.0         # add a real non-target epoch, this strong, to each example as background EEG
  batch_size: 128
  min_batches: 12    # a short calibration is repeated until a training epoch has this many
  max_batches: 50    # and a long one is sampled, down to this many; null for no limit
  learning_rate: 0.01
  weight_decay: 1.0  # AdamW
  averaging: 0.97    # decay, per batch, of the moving average of the weights; 0 for none
  min_epochs: 15     # early stopping chooses between these two; raise max_epochs to give it room
  max_epochs: 15
  patience: 5        # epochs with no better held-out AUC before stopping; null runs max_epochs
  folds: 3           # parts that the trials are split into
  rounds: null       # how many of them are held out in turn; null for all
  accelerator: auto  # a GPU where there is one; or cpu, cuda, mps
  precision: 32-true # or 16-mixed, bf16-mixed

fine_tuning:         # takes the place of these training settings under --init
  balance: weights
  learning_rate: 0.001
  weight_decay: 0.1
  min_epochs: 3
  max_epochs: 12

classical:           # the models that are not networks
  average: 1         # train on means of this many epochs of one trial and class
  band_power: null   # in place of time samples: {bands: [[8, 13], [13, 30]], window: 0.25, step: 0.125}
  enter: 0.10        # stepwise_lda's p-values
  remove: 0.15
  max_features: 60
  svm_cost: 0.01
  neighbours: 15

heads:               # further outputs of the model file, which let the decoder select sooner; null for none
  horizons: [0.3, 0.45]  # seconds after the flash at which it has a provisional verdict
  neighbours: true   # tell a flash beside the attended key from the others, where the keys' places are known

votes: null          # {threshold: 0.5, cost: 5} selects keys by hard decisions: a flash is a target if its
                     # probability passes the threshold, once a missed target is weighed `cost` times a false one
