# The default of every setting, apart from each network's own (see cnn1d.yaml and the others).
# A config of your own needs only what it changes. It may start from another with `extends: NAME`.
version: 1
model: ensemble
ensemble: [cnn1d, cnn2d, toeplitz_lda]  # its members: any of the other models
seed: 0

filter:              # causal band-pass, designed at each signal's own rate
  kind: chebyshev    # type I; or butterworth
  order: 4
  ripple: 0.5        # dB in the pass band; Chebyshev only
  low: 0.1           # Hz
  high: 20

epoch:
  start: 0.0         # seconds after the flash
  stop: 0.8
  rate: 40           # time points a second

channels:
  names: null        # such as [Fz, Cz, Pz]; null takes every working EEG channel
  best: null         # keep only this many: those with the tallest P300 peak

scaling:             # by each channel's median and median absolute deviation
  baseline: [0.0, 0.8]  # subtract each epoch's mean over these seconds; null for none
  whiten: 0.1        # decorrelate the channels, with this much shrinkage; null for none
  clip: 4            # robust standard deviations
  per_file: true     # scale each training file by itself, which aligns different people

training:
  balance: adasyn    # or weights
  noise: 1.2         # add a real non-target epoch, this strong, to each example as background EEG
  batch_size: 128
  min_batches: 12    # a short calibration is repeated until a training epoch has this many
  max_batches: 50    # and a long one is sampled, down to this many; null for no limit
  learning_rate: 0.01
  weight_decay: 1.0  # AdamW
  averaging: 0.97    # decay, per batch, of the moving average of the weights; 0 for none
  min_epochs: 15
  max_epochs: 40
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
