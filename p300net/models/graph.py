"""The whole detector as one torch module: what `model.onnx` is exported from."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from p300net.preprocessing.scaling import Scaler


class DetectorGraph(nn.Module):
    """Filtered epochs, (batch, channels, times), to log-likelihood ratios, (batch,).

    It scales the epochs, scores them with each member, and takes a weighted sum plus an offset.
    """

    def __init__(
        self, scaler: Scaler, members: Sequence[nn.Module], weights: Sequence[float], offset: float
    ) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)
        self.clip, self.weights, self.offset = scaler.clip, list(weights), offset
        self.baseline = nn.Buffer(torch.tensor(scaler.baseline[:, None]), persistent=False)
        self.centre = nn.Buffer(torch.tensor(scaler.centre), persistent=False)
        self.matrix = nn.Buffer(torch.tensor(scaler.matrix), persistent=False)
        self.eval()

    def forward(self, epochs: Tensor) -> Tensor:
        scaled = (self.matrix @ (epochs - epochs @ self.baseline - self.centre)).clamp(-self.clip, self.clip)
        scores = [weight * member(scaled) for weight, member in zip(self.weights, self.members, strict=True)]
        return sum(scores[1:], scores[0] + self.offset)
