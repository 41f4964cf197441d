# CNN2D of Afrah et al. 2022: 7 x 240, pooled by 2 each way to a latent of 4 x 120 x 16.
version: 1
extends: cnn1d_paper
model: cnn2d
cnn2d: {filters: 16, kernel: 9, kernel_channels: 3, pools: [2], pool_channels: 2, hidden: 32}
