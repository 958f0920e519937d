"""The command `twin view`."""

import contextlib

from twin.cli.options import Folder
from twin.cli.output import note
from twin.cli.serve import AllowedHosts, Host, Port


def view(folder: Folder, host: Host = "127.0.0.1", port: Port = 9108, allowed_hosts: AllowedHosts = None) -> None:
    """Browse a run or a fork in the console. It is only read, and nothing is simulated."""
    from twin.api import open_run
    from twin.service.server.http import host_pattern, listen, url_of
    from twin.service.viewer import Viewer

    hosts = [host_pattern(text) for text in allowed_hosts or ()]
    run = open_run(folder)
    viewer = Viewer(run)
    with listen(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        note(f"Serving {url_of(listener)} with {run.holding()} of {folder}")
        viewer.serve(listener, hosts)
