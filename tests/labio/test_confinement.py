from pathlib import Path

import pytest

from labio.confinement import confined_to, is_within, thread_confined_to
from labio.errors import InputError
from labio.writing import write_text


@pytest.fixture
def data(tmp_path):
    (folder := tmp_path / "data").mkdir()
    return folder


def test_a_path_must_be_inside_both_as_written_and_by_its_links(data, tmp_path):
    (data / "out").symlink_to(tmp_path)
    (tmp_path / "in").symlink_to(data)
    assert is_within(data / "a.csv", data)
    assert not is_within(data / "out" / "a.csv", data)
    assert not is_within(tmp_path / "in" / "a.csv", data)


def test_a_path_that_cannot_be_followed_is_outside(data):
    assert not is_within(Path(f"{data}/a\0.csv"), data)


@pytest.mark.parametrize("inner", [confined_to, thread_confined_to])
@pytest.mark.parametrize("outer", [confined_to, thread_confined_to])
def test_an_inner_confinement_can_only_narrow_and_ends_with_its_block(data, tmp_path, outer, inner):
    outside = tmp_path / "a.txt"
    with outer(data), inner(tmp_path), pytest.raises(InputError, match="outside the data folder"):
        write_text(outside, "refused")
    write_text(outside, "allowed")
    assert outside.read_text() == "allowed"
