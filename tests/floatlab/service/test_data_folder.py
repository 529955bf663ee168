"""What requests may put in the data folder, and what they may learn of it."""

from types import SimpleNamespace

import pytest

from floatlab import InputError
from floatlab.service.data_folder import DataFolder
from tests.floatlab.service.rig import refusal


@pytest.mark.parametrize(
    "name", ["a/b/c/d/e.csv", f"{'é' * 59}.csv", ".hidden.csv", "a./b.csv", "a%0Ab.csv"]
)
def test_a_name_that_is_deep_long_hidden_or_unprintable_is_not_stored(api, name):
    assert api.put(f"/files/{name}", content=b"1").status_code == 403


def test_an_upload_that_would_eat_into_the_reserve_is_refused(api, monkeypatch):
    usage = SimpleNamespace(free=257 * 2**20)
    monkeypatch.setattr("shutil.disk_usage", lambda _: usage)
    assert api.put("/files/small.csv", content=b"1").is_success
    assert api.put("/files/large.csv", content=bytes(2**20 + 1)).status_code == 507


def test_a_refusal_does_not_tell_where_the_data_folder_is(api):
    (api.lab.folder.files / "folder.csv").mkdir()
    message = refusal(api.put("/files/folder.csv?replace=true", content=b"1"))[1]
    assert message.startswith("folder.csv")


@pytest.mark.parametrize("name", ["data/files/lab.db", "link.db"])
def test_the_services_own_files_may_not_lie_where_uploads_go(tmp_path, name):
    folder = DataFolder(tmp_path / "data")
    (tmp_path / "link.db").symlink_to(folder.files / "lab.db")
    with pytest.raises(InputError, match="requests may replace"):
        folder.require_out_of_reach(tmp_path / name, "database")


def test_a_restart_does_not_bring_back_an_example_that_was_deleted(tmp_path):
    folder = DataFolder(tmp_path)
    folder.prepare()
    (example := folder.find("floating-test.toml")).unlink()
    folder.prepare()
    assert not example.exists()
