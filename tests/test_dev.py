"""What ./dev asks its installers for. Here they only take notes; .ci/run uses the real ones."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from twin.core.errors import InputError, require_extra

ROOT = Path(__file__).parents[1]
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


def write_script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


class Clone:
    def __init__(self, folder):
        self.folder, self.notes = folder, folder / "notes"
        folder.mkdir()
        for name in ("dev", "pyproject.toml", "requirements.txt"):
            shutil.copy(ROOT / name, folder)
        self.fake("uv", f'echo "uv $UV_DEFAULT_INDEX $*" >> "{self.notes}"')
        self.fake("python", f'case "$*" in *" install "*) echo "$*" >> "{self.notes}";; esac')
        self.fake("twin", 'echo "$TWIN_INSTALLER"')

    def fake(self, name, body):
        write_script(self.folder / ".venv/bin" / name, body)

    def dev(self, *words, status=0):
        """The installers' command lines."""
        self.notes.write_text("")
        env = {"PATH": os.environ["PATH"], "PYTHON": self.folder / ".venv/bin/python"}
        self.done = subprocess.run([self.folder / "dev", *words], env=env, capture_output=True, text=True)
        assert self.done.returncode == status, self.done.stderr
        return self.notes.read_text().replace(str(self.folder), "ROOT").splitlines()


@pytest.fixture
def clone(tmp_path):
    return Clone(tmp_path / "a clone")


def test_twin_gets_the_package_alone_and_other_commands_get_everything_once(clone):
    [line] = clone.dev("twin", "run", "paper")
    assert line.endswith("--constraint ROOT/requirements.txt --editable ROOT")
    assert clone.done.stdout == f"{clone.folder}/dev\n"
    assert clone.dev("twin") == []
    [line] = clone.dev("true")
    assert line.endswith("--editable ROOT --requirement ROOT/requirements.txt")
    assert clone.dev("true") == clone.dev("twin") == clone.dev("--install", "exact") == []


@pytest.mark.parametrize("extra", EXTRAS)
def test_an_extra_is_installed_alone_and_follows_new_pins(extra, clone):
    [line] = clone.dev("--install", extra)
    assert line.endswith(f"--editable ROOT[{extra}]")
    assert clone.dev("twin") == []
    (clone.folder / "requirements.txt").write_text("numpy==3\n")
    assert clone.dev("twin") == [line]


def test_an_unknown_part_is_refused(clone):
    assert clone.dev("--install", "wether", status=2) == []
    assert "weather" in clone.done.stderr


def test_pip_takes_over_from_uv_and_an_extra_that_fails_leaves_the_main_job_working(clone):
    clone.fake("uv", "exit 1")
    [line] = clone.dev("twin")
    assert line.startswith("-m pip")
    clone.fake("python", 'case "$*" in *" install "*) exit 1;; esac')
    clone.dev("--install", "exact", status=1)
    clone.dev("true", status=1)
    assert clone.dev("twin") == []


def test_uv_is_given_the_index_that_pip_would_use(clone):
    clone.fake("python", "echo \"global.extra-index-url='file:///other'\"; echo \"global.index-url='file:///own'\"")
    assert clone.dev("twin")[0].startswith("uv file:///own ")


def test_a_missing_extra_is_installed_on_first_use_or_else_refused(tmp_path, monkeypatch):
    write_script(tmp_path / "dev", f'[ "$*" = "--install exact" ] && touch "{tmp_path}/a_solver.py"')
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    with pytest.raises(InputError, match="needs the extra 'exact'"):
        require_extra("a_solver", "exact", "it")
    monkeypatch.setenv("TWIN_INSTALLER", str(tmp_path / "dev"))
    with pytest.raises(InputError, match="needs the extra 'weather'"):
        require_extra("a_solver", "weather", "it")
    require_extra("a_solver", "exact", "it")
    assert (tmp_path / "a_solver.py").exists()
