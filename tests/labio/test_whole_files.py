"""An output is whole or absent, even after a power cut, and takes the place of nothing else."""

import csv
import errno
import os

import pytest

from labio.errors import FloatlabError, InputError
from labio.writing import atomic_path, check_writable, write_csv, write_text


def test_the_content_is_on_the_disk_before_it_takes_the_name(tmp_path, monkeypatch):
    path, synced = tmp_path / "out.txt", []
    path.write_text("old")
    monkeypatch.setattr(
        os, "fsync", lambda file: synced.append((os.fstat(file).st_size, path.read_text()))
    )
    write_text(path, "newer")
    assert (synced[0], path.read_text()) == ((len("newer"), "old"), "newer")


def test_a_full_disk_is_explained_and_spoils_nothing(tmp_path, monkeypatch):
    def fail(_file):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "out.txt").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(FloatlabError, match=r"out\.txt: cannot write the file \(No space left"):
        write_text(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_two_writers_of_one_file_do_not_mix(tmp_path):
    path = tmp_path / "out.txt"
    with atomic_path(path) as slower:
        slower.write_text("slower")
        write_text(path, "quicker")
    assert path.read_text() == "slower"


def test_writing_to_a_link_changes_its_file(tmp_path):
    (link := tmp_path / "latest.txt").symlink_to(file := tmp_path / "run-1.txt")
    write_text(link, "new")
    assert (link.is_symlink(), file.read_text()) == (True, "new")


def test_an_input_is_protected_under_any_of_its_names(tmp_path):
    (source := tmp_path / "in.csv").touch()
    (link := tmp_path / "out.csv").symlink_to(source)
    with pytest.raises(InputError, match="replace an input"):
        check_writable(link, inputs=[source])


@pytest.mark.skipif(os.name != "posix", reason="makes a named pipe")
def test_a_pipe_or_a_device_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(InputError, match="not an ordinary file"):
        write_text(pipe, "text")


def test_a_read_only_folder_is_refused_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # no folder is read-only to root
    with pytest.raises(InputError, match="read-only"):
        check_writable(tmp_path / "out.csv")


@pytest.mark.parametrize("text", ["=A1", "+A1", "-A1", "@A1", "  =A1", "\tA1"])
def test_nothing_that_a_spreadsheet_would_run_is_written_bare(tmp_path, text):
    write_csv(path := tmp_path / "out.csv", ["cell"], [[text]])
    assert list(csv.reader(path.read_text().splitlines())) == [["cell"], [f"'{text}"]]
