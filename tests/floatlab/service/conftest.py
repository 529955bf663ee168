import pytest

from tests.floatlab.service.rig import service


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """One service for a module's tests, so each names its own cells and files."""
    with service(tmp_path_factory.mktemp("lab"), limits={"upload_mib": 2}) as client:
        yield client
