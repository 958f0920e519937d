"""Rules for the tests themselves."""

import ast
from pathlib import Path

TESTS = Path(__file__).parent


def imported_names(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_tests_share_code_only_through_the_support_package():
    imports = [(file.name, name) for file in TESTS.rglob("*.py") for name in imported_names(file)]
    of_tests = [(file, name) for file, name in imports if name.startswith(("tests.", "test_", "conftest"))]
    assert of_tests
    assert [(file, name) for file, name in of_tests if not name.startswith("tests.support")] == []
