# Azadimoghadam, Jabbari and Perseh, on BCI Competition III. `p300net windows` then chooses the windows.
version: 1
model: stepwise_lda
filter: {kind: butterworth, order: 6, low: 0.5, high: 30}
epoch: {start: 0.0, stop: 1.0, rate: 60}
channels: {names: eight}
heads: null
scaling: {baseline: null, whiten: null, winsor: [10, 90], per_file: false}
classical: {average: 15, enter: 0.10, remove: 0.15}
