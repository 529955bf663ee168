"""Whatever the samples or the damage, an import ends in sane figures or in a refusal."""

import contextlib
import math

from hypothesis import assume, given
from hypothesis import strategies as st

from acquisition.importing.history import find_history
from acquisition.importing.options import ImportOptions
from acquisition.importing.reading import read_records
from acquisition.importing.trace import Trace
from labio.errors import InputError
from labio.table_options import TableOptions
from tests.acquisition.importing.test_formats import EXPORTS

STRETCH = st.tuples(
    st.integers(1, 12),  # samples
    st.sampled_from([0, 0.5, 1, 900]),  # seconds between them
    st.sampled_from([-0.3, -0.02, 0, 0, 0.02, 0.3]),  # volts between them
    st.sampled_from([-1, -0.01, 0, 1e-6, 0.2, 1]),
)
OPTIONS = st.sampled_from(
    [{}, {"cell_type": "capacitor"}, {"cutoff": "0.5 V"}, {"voltage": "1 V"}, {"cycling": True}]
)


def assert_sane_or_refused(path, options):
    with contextlib.suppress(InputError):
        trace = read_records([path], options, TableOptions())[""].measured
        assume(isinstance(trace, Trace))
        checks = find_history(trace, options).checks
        assert list(trace.time_s) == sorted(trace.time_s) and trace.time_s[0] >= 0
        stress_s = [check.stress_time_s for check in checks]
        assert stress_s == sorted(stress_s)
        assert all(0 < check.retention < math.inf for check in checks)


@given(st.lists(STRETCH, min_size=1, max_size=12), OPTIONS, st.booleans())
def test_any_samples(tmp_path, stretches, options, has_current):
    rows, time_s, voltage_v = [], 0.0, 1.0
    for count, wait_s, rise_v, current_a in stretches:
        for _ in range(count):
            time_s, voltage_v = time_s + wait_s, voltage_v + rise_v
            rows.append(f"{time_s},{voltage_v:.4f},{current_a}")
    path = tmp_path / "a.csv"
    path.write_text("\n".join([f"t (s),U (V),{'I (A)' if has_current else 'other'}", *rows]))
    assert_sane_or_refused(path, ImportOptions(**options, current=None if has_current else "1 A"))


@given(st.sampled_from(list(EXPORTS)), st.integers(0, 700), st.integers(0, 3000), st.data())
def test_any_piece_cut_out_of_an_export(tmp_path, name, start, length, data):
    content = EXPORTS[name] if isinstance(EXPORTS[name], bytes) else EXPORTS[name].encode()
    patch = data.draw(st.sampled_from([b"", b"\n", b"\t", b",", b'"', b"9e999"]))
    (tmp_path / "a.txt").write_bytes(content[:start] + patch + content[start + length :])
    assert_sane_or_refused(tmp_path / "a.txt", ImportOptions())
