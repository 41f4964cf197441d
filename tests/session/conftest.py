import pytest

from tests.session.rig import Rig


@pytest.fixture
def start(home):
    """Starts spellers, which are closed whatever happens."""

    def start(*args, **kwargs):
        start.rigs.append(Rig(home, *args, **kwargs))
        return start.rigs[-1]

    start.rigs = []
    yield start
    for rig in start.rigs:
        rig.close()
