import pytest

from adequacy.studies.assembly import build_system
from adequacy.studies.study import read_study


@pytest.fixture(scope="session")
def rts(config_dir):
    """RTS-79 with its ideal battery."""
    return build_system(read_study(config_dir / "rts79-battery.toml"))
