version: 1
extends: default
ensemble: [cnn1d, cnn2d, cnn1d_ae, cnn2d_ae, toeplitz_lda, knn]
channels: {names: [Cz, Pz, Oz]}
epoch: {rate: 20}
filter: {high: 9}
training: {min_epochs: 4, max_epochs: 4, folds: 2}
cnn1d: {filters: 4}
cnn2d: {filters: 4, kernel_channels: 3, pools: [2, 2], pool_channels: 2, hidden: 4}
cnn1d_ae: {filters: 4, spatial: null, reconstruction_epochs: 2}
cnn2d_ae: {filters: 4, reconstruction_epochs: 2}
