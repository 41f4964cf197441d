"""Batches as index slices of tensors that stay on the device."""

from collections.abc import Callable, Iterator

import numpy as np
import torch

from p300net.models.base import Batch, Network
from p300net.recording import Bools, Floats
from p300net.training.ddp import ranks

#: Gives so many examples and their labels, for a seed.
Draw = Callable[..., tuple[Floats, Bools]]


class Batches:
    """The shuffled batches of each training epoch.

    The classes get equal weight in the loss. Each example has one of the `background` epochs added to it,
    with a random sign: the same response under other real EEG. Every training epoch is seeded by its
    number, so a resumed fit goes on exactly as an unbroken one. Under DDP, each rank gets batches of its own.
    With `draw`, each training epoch has examples of its own, and `epochs` only says how many are needed.
    """

    def __init__(
        self,
        network: Network,
        epochs: Floats,
        target: Bools,
        background: Floats | None,
        seed: int,
        draw: Draw | None = None,
    ) -> None:
        self.network, self._seed, self._draw = network, seed, draw
        settings = network.settings
        self._size = settings.batch_size
        whole = -(-len(epochs) // (self._size * ranks.size()))
        self._length = max(settings.min_batches, min(whole, settings.max_batches or whole))
        if draw:
            self._length = settings.max_batches or self._length
        self._take(epochs, target)
        self._background = None
        if background is not None and settings.noise:
            self._background = torch.as_tensor(settings.noise * (background - background.mean(axis=0)))

    def _take(self, epochs: Floats, target: Bools) -> None:
        weights = len(target) / (2 * np.bincount(target)[target.astype(int)])
        self._tensors = [torch.as_tensor(array, dtype=torch.float32) for array in (epochs, target, weights)]

    def __len__(self) -> int:
        return self._length

    def epoch(self, number: int) -> Iterator[Batch]:
        device, rank, n_ranks = self.network.device, ranks.rank(), ranks.size()
        if self._draw:
            self._take(*self._draw(n_ranks * self._length * self._size, seed=[self._seed, number]))
        epochs, labels, weights = self._tensors = [tensor.to(device) for tensor in self._tensors]
        seeds = np.random.SeedSequence([self._seed, number]).generate_state(n_ranks)
        # torch.manual_seed also queues a call, with a stack trace, for each kind of device that is not in use.
        reseed = torch.default_generator.manual_seed if device.type == "cpu" else torch.manual_seed
        reseed(int(seeds[0]))
        total = n_ranks * self._length * self._size
        shuffles = [torch.randperm(len(epochs), device=device) for _ in range(-(-total // len(epochs)))]
        order = torch.cat(shuffles)[:total].view(self._length, n_ranks, self._size)[:, rank]
        if rank:  # The shuffle is common to all ranks, but their noise and dropout are not.
            reseed(int(seeds[rank]))
        batches = zip(order, labels[order], weights[order], strict=True)
        if self._background is None:
            yield from ((epochs.index_select(0, rows), label, weight) for rows, label, weight in batches)
            return
        background = self._background = self._background.to(device)
        others = torch.randint(len(background), order.shape, device=device)
        signs = 2.0 * torch.randint(2, (*order.shape, 1, 1), device=device) - 1
        for (rows, label, weight), other, sign in zip(batches, others, signs, strict=True):
            yield (
                epochs.index_select(0, rows).addcmul_(sign, background.index_select(0, other)),
                label,
                weight,
            )
