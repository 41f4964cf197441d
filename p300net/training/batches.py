"""The data module's loaders. Batches are index slices of tensors that stay on the device."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from p300net.recording import Bools, Floats

_SLICE = 512


@dataclass(frozen=True)
class Loader:
    """What Lightning needs of a loader: a length, and batches each time that it is iterated."""

    length: int
    batches: Callable[[], Iterator[Sequence[Tensor]]]

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Sequence[Tensor]]:
        yield from self.batches()  # Not before the first is wanted: a trainer iterates ahead of its epoch's start.


def in_order(*arrays: Floats | Bools) -> Loader:
    parts = [torch.as_tensor(array, dtype=torch.float32).split(_SLICE) for array in arrays]
    return Loader(len(parts[0]), lambda: zip(*parts, strict=True))


class Shuffler:
    """Draws batches of epochs, labels and weights, which make the classes count equally in the loss.

    Each example has one of the `background` epochs added to it, with a random sign: the same response under other
    real EEG.
    """

    def __init__(
        self, epochs: Floats, target: Bools, background: Floats | None, device: torch.device
    ) -> None:
        weights = len(target) / (2 * np.bincount(target)[target.astype(int)])
        self._device = device
        self._epochs, self._labels, self._weights = (
            torch.as_tensor(array, dtype=torch.float32, device=device) for array in (epochs, target, weights)
        )
        self._background = None if background is None else torch.as_tensor(background, device=device)

    def batches(
        self, shape: tuple[int, int, int], rank: int, seed: Sequence[int]
    ) -> Iterator[Sequence[Tensor]]:
        """One rank's share of (batches, ranks, batch size) examples. The seed alone decides them."""
        rng, count, total = np.random.default_rng(seed), len(self._epochs), int(np.prod(shape))

        def own(values: np.ndarray) -> Tensor:
            return torch.as_tensor(values.reshape(shape)[:, rank], device=self._device)

        order = own(np.concatenate([rng.permutation(count) for _ in range(-(-total // count))])[:total])
        if self._background is not None:
            others = own(rng.integers(len(self._background), size=total))
            signs = own(rng.choice(np.array([-1, 1], np.float32), total))[..., None, None]
        for step, rows in enumerate(order):
            epochs = self._epochs.index_select(0, rows)
            if self._background is not None:
                epochs.addcmul_(signs[step], self._background.index_select(0, others[step]))
            yield epochs, self._labels.index_select(0, rows), self._weights.index_select(0, rows)
