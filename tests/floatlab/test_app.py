import subprocess
import sys

from floatlab.cli.app import COMMANDS


def test_help_lists_every_command_and_imports_nothing_heavy():
    script = (
        "import sys; from floatlab.cli.app import main\n"
        "try: main(['--help'])\n"
        "except SystemExit: print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    written = {name for names in COMMANDS.values() for name in names}
    assert len(written) >= 22
    assert all(name in done.stdout for name in written)
    heavy = {"numba", "matplotlib", "lifelines", "reliability", "pandas", "scipy", "numpy"}
    assert heavy.isdisjoint(done.stderr.split())


def test_init_copies_the_examples_and_keeps_edited_ones(cli, tmp_path, config_dir):
    (tmp_path / "rts79.toml").write_text("mine")
    assert cli("init", tmp_path).status == 0
    assert {file.name for file in tmp_path.iterdir()} == {x.name for x in config_dir.iterdir()}
    assert (tmp_path / "rts79.toml").read_text() == "mine"


def test_init_refuses_a_file_for_a_folder(cli, tmp_path):
    (tmp_path / "taken").write_text("")
    outcome = cli("init", tmp_path / "taken")
    assert outcome.status == 2
    assert "taken" in outcome.stderr
