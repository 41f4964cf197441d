"""Give networks of your own the folds, calibration and export of the built-in ones.

`python examples/3_your_own_network.py [FILE]`, or from the command line:
`python train.py --model examples/3_your_own_network.py:Separable`.
"""

import sys
from tempfile import TemporaryDirectory

from torch import Tensor, nn

import p300net
from p300net.models import Network


class Small(Network):
    """A subclass gives only the encoder. It is a Lightning module, so a plain Trainer takes it too."""

    def build_encoder(self) -> nn.Module:
        return nn.Sequential(nn.Conv1d(self.n_chans, 16, 5), nn.BatchNorm1d(16), nn.ELU(), nn.AvgPool1d(2))


class Separable(nn.Module):
    """Any torch module in braindecode's shape will do: (batch, n_chans, n_times) to (batch, n_outputs) logits."""

    def __init__(self, n_chans: int, n_times: int, n_outputs: int = 2) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv1d(n_chans, 12, 1, bias=False),  # spatial filters
            nn.Conv1d(12, 12, 7, padding=3, groups=12, bias=False),  # a temporal filter for each
            nn.BatchNorm1d(12),
            nn.ELU(),
            nn.AvgPool1d(2),
            nn.Flatten(),
            nn.Dropout(0.5),
            nn.Linear(12 * (n_times // 2), n_outputs),
        )

    def forward(self, epochs: Tensor) -> Tensor:
        return self.layers(epochs)


if __name__ == "__main__":  # --model imports this file, and should find only the classes.
    recordings = p300net.read(*sys.argv[1:]) if sys.argv[1:] else p300net.simulate("CALIBRATEHELLO")
    train, test = p300net.split(recordings)
    for network in (Small, Separable):
        with TemporaryDirectory() as folder:
            detector = p300net.train(train, folder, model=network)
        result = p300net.evaluate(detector, test)
        print(
            f"{network.__name__}: AUC {result.auc:.3f}, and it spells {p300net.decode(detector, test).text}"
        )
