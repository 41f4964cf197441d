"""The whole detector as one torch module: what `model.onnx` is exported from."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from p300net.preprocessing.scaling import Scaler


class Heads(nn.Module):
    """Scaled epochs and the model's score, to (batch, horizons, classes): the log-likelihood ratios of a target, and
    of a neighbour on each side, against any other flash. `gain` and `bias` are (horizons, classes)."""

    def __init__(self, weight: Tensor, gain: Tensor, bias: Tensor) -> None:
        super().__init__()
        self.weight, self.gain, self.bias = map(nn.Buffer, (weight, gain, bias))
        self._shape = (-1, *bias.shape)

    def forward(self, scaled: Tensor, llr: Tensor) -> Tensor:
        linear = nn.functional.linear(scaled.flatten(1), self.weight).reshape(self._shape)
        return linear + llr.reshape(-1, 1, 1) * self.gain + self.bias


class DetectorGraph(nn.Module):
    """Filtered epochs, (batch, channels, times), to log-likelihood ratios, (batch,).

    It scales the epochs, scores them with each member, and takes a weighted sum plus an offset.
    """

    def __init__(
        self,
        scaler: Scaler,
        members: Sequence[nn.Module],
        weights: Sequence[float],
        offset: float,
        heads: Heads | None = None,
    ) -> None:
        super().__init__()
        self.members, self.heads = nn.ModuleList(members), heads
        self.clip, self.weights, self.offset = scaler.clip, list(weights), offset
        self.baseline = nn.Buffer(torch.tensor(scaler.baseline[:, None]), persistent=False)
        self.centre = nn.Buffer(torch.tensor(scaler.centre), persistent=False)
        self.matrix = nn.Buffer(torch.tensor(scaler.matrix), persistent=False)
        self.eval()

    def forward(self, epochs: Tensor) -> Tensor:
        return self.outputs(epochs)[0]

    def outputs(self, epochs: Tensor) -> tuple[Tensor, ...]:
        """The model file's: that score, and then the heads', if there are any."""
        scaled = (self.matrix @ (epochs - epochs @ self.baseline - self.centre)).clamp(-self.clip, self.clip)
        scores = [weight * member(scaled) for weight, member in zip(self.weights, self.members, strict=True)]
        llr = sum(scores[1:], scores[0] + self.offset)
        return (llr,) if self.heads is None else (llr, self.heads(scaled, llr))
