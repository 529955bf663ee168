import shutil
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from labio.confinement import confined_to, thread_confined_to
from labio.errors import InputError
from labio.text import read_text
from labio.writing import write_text
from tests.floatlab.service.rig import refusal


def names(api):
    return {file["name"] for file in api.read("/files")}


def test_a_file_is_stored_fetched_and_deleted(api):
    assert api.upload("lote 3/Tensão.csv", b"a;b\xe9\r\n")["bytes"] == 6
    assert api.get("/files/lote 3/Tensão.csv").content == b"a;b\xe9\r\n"
    assert "lote 3/Tensão.csv" in names(api)
    assert api.delete("/files/lote 3/Tensão.csv").status_code == 204
    assert api.get("/files/lote 3/Tensão.csv").status_code == 404


def test_a_different_file_is_replaced_only_on_request(api):
    api.upload("kept.csv", b"1")
    api.upload("kept.csv", b"1")
    assert api.put("/files/kept.csv", content=b"2").status_code == 409
    assert api.get("/files/kept.csv").content == b"1"
    api.upload("kept.csv?replace=true", b"2")
    assert api.get("/files/kept.csv").content == b"2"


@pytest.mark.parametrize(
    "name",
    ["..%2Fout.csv", "a/%2E%2E/%2E%2E/out.csv", "..%5Cout.csv", "C:out.csv", "nul.csv", "a%00.csv"],
)
@pytest.mark.parametrize("method", ["PUT", "GET", "DELETE"])
def test_a_name_cannot_leave_the_data_folder(api, method, name):
    outside = api.lab.folder.root / "out.csv"
    outside.write_text("ours")
    assert api.request(method, f"/files/{name}", content=b"theirs").status_code == 403
    assert outside.read_text() == "ours"


def test_a_link_cannot_leave_the_data_folder(api, tmp_path):
    (tmp_path / "private.csv").write_text("ours")
    (api.lab.folder.files / "linked").symlink_to(tmp_path)
    assert api.get("/files/linked/private.csv").status_code == 403
    assert api.put("/files/linked/new.csv", content=b"1").status_code == 403
    assert not any(name.startswith("linked") for name in names(api))


def test_only_data_is_stored(api):
    status, message = refusal(api.put("/files/page.html", content=b"<p>"))
    assert status == 422 and "csv" in message


def test_an_upload_of_unstated_length_is_cut_off_and_leaves_nothing(api):
    before = set(api.lab.folder.files.iterdir())
    status, message = refusal(api.put("/files/long.csv", content=iter([bytes(2**20)] * 3)))
    assert status == 413 and "2 MiB" in message
    assert set(api.lab.folder.files.iterdir()) == before


def test_the_last_of_the_disk_is_kept_for_samples(api, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2**20))
    assert api.put("/files/late.csv", content=b"1").status_code == 507
    assert api.get(f"{api.address}/health").status_code == 503


def test_the_examples_are_told_apart(api):
    found = {each["file"]: (each["kind"], each["stores"]) for each in api.read("/documents")}
    assert found["floating-test.toml"] == ("plan", [])
    assert found["rts79-battery.toml"] == ("adequacy", ["battery"])
    assert found["rts79-scenarios.toml"] == ("adequacy", ["battery"])  # by `extends`
    assert found["ieee14-security.toml"][0] == "security"
    assert "service.toml" not in found


def test_confinement_holds_for_reading_and_writing_until_its_block_ends(tmp_path):
    inside, outside = tmp_path / "data", tmp_path / "data-private.txt"
    inside.mkdir()
    outside.write_text("ours")
    with confined_to(inside):
        write_text(inside / "a.txt", "fine")
        assert read_text(inside / "a.txt") == "fine"
        for path in (outside, inside / ".." / outside.name):
            with pytest.raises(InputError, match="outside the data folder"):
                read_text(path)
            with pytest.raises(InputError, match="outside the data folder"):
                write_text(path, "theirs")
    assert read_text(outside) == "ours"


def test_a_thread_that_is_confined_leaves_the_others_free(tmp_path):
    (outside := tmp_path / "a.txt").write_text("ours")
    with ThreadPoolExecutor(1) as other:
        assert other.submit(read_text, outside).result() == "ours"
        with thread_confined_to(tmp_path / "data"):
            assert other.submit(read_text, outside).result() == "ours"
            with pytest.raises(InputError, match="outside the data folder"):
                read_text(outside)
        with confined_to(tmp_path / "data"):
            assert isinstance(other.submit(read_text, outside).exception(), InputError)
