"""What the tables call p300net's models and its peers."""

DEFAULT, LINEAR = "p300net's default", "`smooth_lda` alone"
NETWORKS = {
    "CNN1D": "cnn1d",
    "CNN2D": "cnn2d",
    "CNN1D autoencoder": "cnn1d_ae",
    "CNN2D autoencoder": "cnn2d_ae",
}
#: Each label's `--model`.
MODELS = {DEFAULT: "ensemble", LINEAR: "smooth_lda", **NETWORKS}
EEGNET, SHRINKAGE, TOEPLITZ, RIEMANN = "EEGNet", "shrinkage LDA", "toeplitzlda", "pyRiemann"
