# Afrah, Amini, Kafieh and Vard 2022: its best network on person A. The other three are cnn1d_paper,
# cnn2d_paper and cnn2d_ae_paper. For its two people's channels, set channels.names to study1_a or study1_b.
version: 1
extends: cnn1d_ae_paper
