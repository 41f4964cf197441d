# What `p300net windows` starts from: single epochs of a whole second, on every channel.
version: 1
model: stepwise_lda
epoch: {start: 0.0, stop: 1.0, rate: 60}
heads: null
scaling: {baseline: null}
