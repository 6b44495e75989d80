"""Files that a release wrote still open whole. Each release's are in a folder named for its commit.

tests/public.txt holds the released names and flags, and tests/backends/jobs the released ledger.
"""

import json
import shutil
from pathlib import Path

from click.testing import CliRunner

import ketway
from ketway.cli import main

RELEASE = Path(__file__).parent / "fd57597"


def test_a_device_file_opens_whole_and_is_written_back_the_same(tmp_path):
    device = ketway.Device.load(RELEASE / "kite.toml")
    CliRunner().invoke(
        main, ["devices", str(RELEASE / "kite.toml"), "-o", str(tmp_path / "k.toml")]
    )

    assert (device.one_way, device.dead, device.labels[4]) == ({(1, 0)}, {4}, "é")
    assert (device.lacks, device.restricted) == ({"reset"}, {"rzz"})
    assert (device.error("ecr", [1, 0]), device.lifetimes(0)) == (0.02, (2e-4, 1e-4))
    assert (tmp_path / "k.toml").read_bytes() == (RELEASE / "kite.toml").read_bytes()


def test_a_project_is_built_again_with_its_settings_and_its_manifest(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "project"))
    manifest, settings = Path("built/manifest.json"), Path("ketway.toml")
    old = json.loads(manifest.read_text())["artefacts"]
    settings.write_text(settings.read_text().replace(', "qasm2"', ""))

    done = CliRunner().invoke(main, ["build"])

    assert done.exit_code == 0, done.output
    (new,) = json.loads(manifest.read_text())["artefacts"].values()
    assert new.keys() == old["kite/bell.qasm"].keys()
    assert new["options"] == old["kite/bell.qasm"]["options"]
    # Only the old manifest says that this file is ketway's to remove.
    assert not Path("built/kite/bell.v2.qasm").exists()
