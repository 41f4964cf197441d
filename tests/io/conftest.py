import pytest

from p300net.simulation import simulate


@pytest.fixture(scope="session")
def short():
    """Two keys on the 6x6 grid, with every flash on a sample."""
    recording = simulate("H5", repetitions=2, paradigm="row-column", keyboard="classic")
    recording.flashes.onset[:] = (recording.flashes.onset * 250).round() / 250
    return recording
