"""Layers that compute what torch's own do, but faster on batches as small as ours."""

import torch
from torch import Tensor, nn

#: Beyond this many time points, the matrix of `pooled` would cost more than it saves.
_SHORT = 128


class SpatialFilter(nn.Conv1d):
    """Weighted sums of the channels: a convolution one time point wide, as a matrix product."""

    def __init__(self, n_chans: int, n_filters: int) -> None:
        super().__init__(n_chans, n_filters, 1, bias=False)

    def forward(self, epochs: Tensor) -> Tensor:
        if not self.training:  # The plain product makes the smaller ONNX graph.
            return self.weight[:, :, 0] @ epochs
        return torch.bmm(self.weight[:, :, 0].expand(len(epochs), -1, -1), epochs)


class SpanningConv2d(nn.Conv2d):
    """Kernels as tall as their input. They can only slide along time, so they train as a 1-D convolution."""

    def __init__(self, depth: int, n_filters: int, height: int, kernel: int) -> None:
        super().__init__(depth, n_filters, (height, kernel), padding=(0, kernel // 2), bias=False)

    def forward(self, images: Tensor) -> Tensor:
        if not self.training:  # The gain is in the gradients, and export can fold batch norm into this one.
            return super().forward(images)
        flat, kernels = images.flatten(1, 2), self.weight.flatten(1, 2)
        return nn.functional.conv1d(flat, kernels, padding=self.kernel_size[1] // 2).unsqueeze(2)


class Unsqueeze(nn.Module):
    """Adds a depth of one. `nn.Unflatten` would put shape arithmetic into the ONNX graph."""

    def forward(self, features: Tensor) -> Tensor:
        return features.unsqueeze(1)


class _MatrixPool(nn.Module):
    def __init__(self, matrix: Tensor) -> None:
        super().__init__()
        self.matrix = nn.Buffer(matrix, persistent=False)

    def forward(self, features: Tensor) -> Tensor:
        return features @ self.matrix


def pooled(pool: nn.Module, n_times: int) -> nn.Module:
    """`pool`, which averages along time only, as a matrix product if that is faster."""
    return _MatrixPool(pool(torch.eye(n_times)[:, None])[:, 0]) if n_times <= _SHORT else pool


class Dropout(nn.Dropout):
    """On a CPU, uniform numbers are drawn several times faster than Bernoulli ones."""

    def forward(self, features: Tensor) -> Tensor:
        if not self.training:
            return features
        return features * torch.rand_like(features).ge_(self.p).div_(1 - self.p)
