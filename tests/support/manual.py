"""Runs the commands that the manual shows, page by page, each page in an empty folder: python -m tests.support.manual

It takes minutes, so CI runs it apart from pytest. A page's other Python and TOML examples are in test_docs.py.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, chdir
from pathlib import Path
from urllib.parse import urlsplit

import typer

from tests.support.helpers import TWIN, serve
from twin.cli import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SAVED_FILE = re.compile(r"[Ss]ave this as `(.+?)`.*?```\w+\n(.*?)```", re.S)
COMMAND = re.compile(r"^    (?:\./dev (?=twin))?((?:twin|pytest|curl|export) .+)", re.M)
# These need the network, a cluster, or minutes, so only their words are checked.
NOT_RUN = re.compile(r"^twin (fetch |.*--scheduler|reproduce(?!.*--quick)|size (?!.*--skies)|epfd .*--comply)")
PROGRAMS = {"twin": TWIN, "pytest": [sys.executable, "-m", "pytest"]}


class Reader:
    """Follows a page. A service stays up until the page ends, as if it had a terminal of its own."""

    def __init__(self, services):
        self.services, self.service, self.env = services, None, {}

    def enter(self, line):
        program, *words = shlex.split(re.sub(r"\$(\w+)", lambda name: self.env[name[1]], line), comments=True)
        if NOT_RUN.search(line):
            typer.main.get_command(app).commands[words[0]].make_context(words[0], words[1:])
        elif program == "export":
            self.env.update(word.split("=") for word in words)
        elif program == "curl":
            self.request(words)
        elif words[0] in ("serve", "view"):
            self.service = self.services.enter_context(serve(*words[1:], verb=words[0], env=self.env))
            self.service.wait_for_slot(0)
        else:
            done = subprocess.run(PROGRAMS[program] + words, env=os.environ | self.env, capture_output=True, text=True)
            failed = done.returncode != ("# exits with 1" in line) or "Traceback" in done.stderr
            assert not failed, f"{line}\nexited with {done.returncode}:\n{done.stdout}{done.stderr}"

    def request(self, words):
        """Send what curl would, but to this page's own service, which has a free port."""
        parser = argparse.ArgumentParser("curl")
        for name in ("url", "-H", "-d"):
            parser.add_argument(name)
        asked = parser.parse_args(words)
        status, text = self.service.get(urlsplit(asked.url).path, asked.d.encode(), **dict([asked.H.split(": ")]))
        assert status < 300, f"{asked.url} answered {status}: {text}"


def check_page(page):
    text = page.read_text()
    with tempfile.TemporaryDirectory() as folder, chdir(folder), ExitStack() as services:
        for name, content in SAVED_FILE.findall(text):
            Path(name).write_text(content)
        reader = Reader(services)
        for line in COMMAND.findall(re.sub(r"\\\n +", "", text)):
            began_s = time.monotonic()
            reader.enter(line)
            print(f"{time.monotonic() - began_s:4.0f} s  {page.name}: {line}", flush=True)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(check_page, [Path(name).absolute() for name in sys.argv[1:]] or PAGES))
