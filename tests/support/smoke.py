"""Use each library once, through the real command, in the current folder. .ci/check-lowest runs this."""

import functools
import json
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import openpyxl

from tests.support.helpers import command, serve
from tests.support.tles import tle_lines


def twin(*words):
    print("twin", *words, flush=True)
    result = command(*words)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def check_runs():
    assert "--allowed-host" in twin("serve", "--help")
    twin("init", "mine.toml", "--from=tiny")
    twin("run", "mine.toml", "--out=run")
    assert "Identical" in twin("replay", "run")
    twin("report", "run")
    assert "data:image/" in Path("run/report.html").read_text()
    crowded = ["--allocator=exact", "--set=radio.subchannels=1", "--set=weather.climate=true"]
    summary = json.loads(twin("run", "tiny", *crowded, "--json"))
    assert summary["lf_lower_bound"] > 0  # Only the solver can prove that.
    assert 0 < summary["yearly_availability"] < 1
    twin("sweep", "tiny", "--slots=3", "--vary=gateways.antennas=1,2", "--out=sweep")


def check_service():
    with serve("tiny", "--allowed-host=127.0.0.1", "--allowed-host=::1", env={"TWIN_TOKEN": "t"}) as service:
        service.wait_for_slot(0)
        assert service.samples()["twin_links"] > 0
        assert [service.get("/page/main.js", Host=host)[0] for host in ("[::1]:80", "other.example")] == [200, 400]
        assert len(service.json("/api/events?kind=link_up&limit=2")["events"]) == 2
        assert service.get("/api/actions", b'{"action": "controller_down"}', Authorization="Bearer t")[0] == 202
        assert "Traceback" not in service.said, service.said
    assert service.process.returncode == 0


def check_station_files():
    book = openpyxl.Workbook()
    book.active.append(["name", "latitude", "longitude"])
    book.active.append(["Tromsø", 0, 0])
    book.save("sites.xlsx")
    Path("sites.csv").write_text("name,latitude,longitude\nTromsø,0,0\n", encoding="cp1252")
    Path("sites.kml").write_text(
        "<kml><Placemark><name>Tromsø</name><Point><coordinates>0,0</coordinates></Point></Placemark></kml>", "utf-8"
    )
    for name in ("sites.xlsx", "sites.csv", "sites.kml"):
        twin("run", "tiny", f"--set=gateways.source={name}", "--set=gateways.sites=[]", f"--out={name}.run")
        assert "Tromsø" in twin("events", f"{name}.run")


def check_fetch():
    elements = "\n".join(["ONE", *tle_lines(), ""])
    Path("mirror").mkdir()
    Path("mirror/gp.php").write_text(elements)
    with HTTPServer(("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory="mirror")) as mirror:
        threading.Thread(target=mirror.serve_forever, daemon=True).start()
        twin("fetch", "group", "--out=group.tle", f"--url=http://127.0.0.1:{mirror.server_port}/gp.php")
        mirror.shutdown()
    assert Path("group.tle").read_text() == elements


if __name__ == "__main__":
    check_runs()
    check_service()
    check_station_files()
    check_fetch()
