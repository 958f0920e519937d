"""Compiled kernels are reused until something that they could have compiled in changes."""

import ast
import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import twin
from twin.core import kernels

SOURCES = {
    "__init__.py": "",
    "limits.py": "MOST = 1",
    "unrelated.py": "OTHER = 1",
    "derived/__init__.py": "",
    "derived/values.py": "from sample.limits import MOST\nTWICE = 2 * MOST",
    "loop.py": "from sample.derived import (\n    values,\n)\nfrom sample.core.kernels import kernel\n"
    "@kernel\ndef twice():\n    return values.TWICE",
    "core/__init__.py": "",
}


@pytest.mark.slow
def test_a_constant_two_imports_away_recompiles_a_kernel_and_an_unrelated_edit_does_not(tmp_path):
    def result_and_cache_hits():
        code = "from sample.loop import twice; print(twice(), len(twice.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path, text=True).split()

    for name, text in SOURCES.items():
        (tmp_path / "sample" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "sample" / name).write_text(text)
    shutil.copy(kernels.__file__, tmp_path / "sample/core/kernels.py")
    assert result_and_cache_hits() == ["2", "0"]
    (tmp_path / "sample/unrelated.py").write_text("OTHER = 5")
    assert result_and_cache_hits() == ["2", "1"]
    (tmp_path / "sample/limits.py").write_text("MOST = 5")
    assert result_and_cache_hits() == ["10", "0"]


def test_the_search_for_imports_finds_all_that_pythons_parser_does():
    for file in Path(twin.__file__).parent.rglob("*.py"):
        modules = set()
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module)
        expected = {Path(importlib.util.find_spec(name).origin) for name in modules if name.split(".")[0] == "twin"}
        assert expected <= set(kernels._imported_files(file)), file


def test_no_kernel_compiles_again_for_a_change_to_how_runs_are_described_or_stored():
    root = Path(twin.__file__).parent
    with_kernels = [file for file in root.rglob("*.py") if "\n@kernel\n" in file.read_text(encoding="utf-8")]
    assert len(with_kernels) > 10
    for file in with_kernels:
        sources = {file}
        while new := {each for source in sources for each in kernels._imported_files(source)} - sources:
            sources |= new
        packages = {source.relative_to(root).parts[0] for source in sources}
        assert packages.isdisjoint({"storage", "scenario"}), file
