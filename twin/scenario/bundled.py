"""The scenarios and site lists that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def bundled_scenarios() -> dict[str, Path]:
    # A wheel carries the folder inside the package; a checkout has it alongside.
    folder = _PACKAGE / "scenarios" if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def bundled_site_lists() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_PACKAGE / "network" / "data").glob("*.csv"))}


def purpose_of(scenario: Path) -> str:
    """A bundled scenario's first line is a comment that says what it is for."""
    return scenario.read_text(encoding="utf-8").partition("\n")[0].removeprefix("#").strip()
