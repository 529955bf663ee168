import numpy as np
import pytest


@pytest.fixture(scope="session")
def thirteen(config_dir):
    return config_dir / "supercapacitor-lifetimes.csv"


@pytest.fixture(scope="session")
def simulate():
    """Lifetimes from an IPL-Weibull with K = 0.001 and n = 5, stopped at a deadline."""

    def run(seed, levels=(1.0, 1.3, 1.6, 2.0), each=8, beta=2.0, deadline=np.inf):
        voltage = np.repeat(levels, each)
        shape = np.repeat(np.broadcast_to(beta, len(levels)), each)
        life = 1000 * voltage**-5 * np.random.default_rng(seed).weibull(shape)
        return {"time": np.minimum(life, deadline), "failed": life < deadline, "voltage_V": voltage}

    return run


@pytest.fixture(scope="session")
def codes():
    return lambda result: {notice.code for notice in result.warnings}
