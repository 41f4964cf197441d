# Afsharrad and Entesari 2018: LDA on 800 ms, five folds, and keys by majority vote.
# Its filter and rate are not among the settings known, so they are p300net's.
version: 1
model: fisher_lda
heads: null
scaling: {baseline: null, whiten: null, clip: 1000, per_file: false}
training: {folds: 5}
votes: {threshold: 0.5, cost: 5}
