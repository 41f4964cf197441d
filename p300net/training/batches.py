"""Batches as index slices of tensors that stay on the device."""

from collections.abc import Iterator

import numpy as np
import torch

from p300net.models.base import Batch, Network
from p300net.recording import Bools, Floats


class Batches:
    """One training epoch of shuffled batches each time it is iterated.

    The classes get equal weight in the loss. Each example has one of the `background` epochs added to it,
    with a random sign: the same response under other real EEG. Every training epoch is seeded by its
    number, so a resumed fit goes on exactly as an unbroken one.
    """

    def __init__(
        self, network: Network, epochs: Floats, target: Bools, background: Floats | None, seed: int
    ) -> None:
        self._network, self._seed = network, seed
        settings = network.settings
        self._size = settings.batch_size
        whole = -(-len(epochs) // self._size)
        self._length = max(settings.min_batches, min(whole, settings.max_batches or whole))
        weights = len(target) / (2 * np.bincount(target)[target.astype(int)])
        self._tensors = [torch.as_tensor(array, dtype=torch.float32) for array in (epochs, target, weights)]
        self._background = None
        if background is not None and settings.noise:
            self._background = torch.as_tensor(settings.noise * (background - background.mean(axis=0)))

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Batch]:
        device = self._network.device
        epochs, labels, weights = self._tensors = [tensor.to(device) for tensor in self._tensors]
        torch.manual_seed(
            int(np.random.SeedSequence([self._seed, self._network.current_epoch]).generate_state(1)[0])
        )
        total = self._length * self._size
        shuffles = [torch.randperm(len(epochs), device=device) for _ in range(-(-total // len(epochs)))]
        if self._background is not None:
            self._background = self._background.to(device)
        for rows in torch.cat(shuffles)[:total].view(self._length, self._size):
            batch = epochs.index_select(0, rows)
            if self._background is not None:
                others = torch.randint(len(self._background), rows.shape, device=device)
                signs = 2.0 * torch.randint(2, (len(rows), 1, 1), device=device) - 1
                batch.addcmul_(signs, self._background.index_select(0, others))
            yield batch, labels[rows], weights[rows]
