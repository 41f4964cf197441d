"""The networks, as Lightning modules. `__all__` is public; the submodules are internal."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from p300net.models.autoencoder import Autoencoder
    from p300net.models.base import Network
    from p300net.models.networks import CNN1D, CNN2D, CNN1DAutoencoder, CNN2DAutoencoder

__all__ = ["CNN1D", "CNN2D", "Autoencoder", "CNN1DAutoencoder", "CNN2DAutoencoder", "Network"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Decoding uses this package's linear algebra, and must not bring in torch."""
        if name not in __all__:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module("p300net.models.networks"), name)

    def __dir__() -> list[str]:
        return __all__
