"""Runs the commands that the manual shows, page by page, each page in an empty folder: python -m tests.support.manual

It takes minutes, so CI runs it apart from pytest. A page's Python and TOML examples are in test_docs.py.
"""

import re
import shlex
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path

import typer

from tests.support.helpers import command, serve
from twin.cli import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# These need the network, a cluster, or minutes, so only their words are checked.
NOT_RUN = re.compile(r"^fetch |--scheduler|^reproduce(?!.*--quick)|^size (?!.*--skies)|^epfd .*--comply")


def check(line):
    verb, *words = shlex.split(line, comments=True)
    if NOT_RUN.search(line):
        typer.main.get_command(app).commands[verb].make_context(verb, words)
    elif verb in ("serve", "view"):
        with serve(*words, verb=verb) as service:
            service.wait_for_slot(0)
    elif (done := command(verb, *words)).returncode and not (
        verb == "epfd" and done.stdout.startswith("Over the limit")
    ):
        sys.exit(f"twin {line}\n{done.stdout}{done.stderr}")


def check_page(page):
    text = page.read_text()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, content in re.findall(r"Save this as `(.+?)`.*?```toml\n(.*?)```", text, re.S):
            Path(name).write_text(content)
        for line in re.findall(r"^    (?:\./dev )?twin (.+)", text, re.M):
            began_s = time.monotonic()
            check(line)
            print(f"{time.monotonic() - began_s:4.0f} s  {page.name}: twin {line}", flush=True)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(check_page, PAGES))
