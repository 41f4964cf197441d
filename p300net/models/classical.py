"""The classical detectors by name, and the torch modules that carry them into the ONNX graph."""

import torch
from torch import Tensor, nn

from p300net.config import Config
from p300net.models.linear import ToeplitzLDA
from p300net.recording import Bools, Floats


class LinearScorer(nn.Module):
    def __init__(self, n_features: int) -> None:
        super().__init__()
        self.weight, self.bias = nn.Buffer(torch.zeros(1, n_features)), nn.Buffer(torch.zeros(1))

    def forward(self, features: Tensor) -> Tensor:
        return nn.functional.linear(features.flatten(1), self.weight, self.bias).squeeze(1)


def fit_classical(name: str, epochs: Floats, target: Bools, config: Config) -> nn.Module:
    estimator = ToeplitzLDA().fit(epochs, target)
    scorer = LinearScorer(len(estimator.coef_))
    scorer.weight[0], scorer.bias[0] = torch.as_tensor(estimator.coef_), estimator.intercept_
    return scorer
