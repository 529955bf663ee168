"""A few kills of the benchmark's campaign. The time that they lose is measured there."""

import os

import pytest


@pytest.mark.skipif(os.name != "posix", reason="the serial emulators need a pseudo-terminal")
def test_kills_and_link_faults_lose_no_check_and_endanger_no_cell_or_life(tmp_path):
    from benchmarks.fault_campaign import run_campaign

    audit = run_campaign(tmp_path, kills=8, seed=1, fault_rate=0.003, longest_run_s=1.0)
    assert audit.violations == []
    assert audit.kills == 8
    assert audit.checks >= 8
    assert sum(map(len, audit.errors.values())) + audit.flagged.total() >= 4
