"""summary.json, and the description of a system that `twin check` shares with it."""

import functools
import json
import platform
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite.binding import get_host_cpu_name

from twin.core.errors import InputError
from twin.metrics.figures import FIGURES, OPERATOR_FIGURES, UPLINK_FIGURES, figure
from twin.metrics.totals import Counts, figure_by_gateway
from twin.network.link_table import DOWN, UP, Direction
from twin.radio.regulation.sharing import MOST_AVAILABILITY_LOSS, MOST_THROUGHPUT_LOSS
from twin.scenario.script.times import utc_text
from twin.scenario.system import BuiltSystem
from twin.simulation.state import State
from twin.storage.contents.checkpoint import FORMAT, Checkpoint
from twin.storage.contents.summary_schema import check_summary
from twin.storage.disk.files import write_whole
from twin.storage.telemetry.summary import summarise_telemetry
from twin.storage.verdicts import judge

SUMMARY = "summary.json"
_DECISIVE_PACKAGES = ("feederlink-twin", "numba", "numpy", "sgp4", "simpy", "skyfield", "pyarrow")


def describe(system: BuiltSystem) -> dict[str, Any]:
    scenario = system.scenario
    return {
        "name": scenario.name,
        "seed": scenario.seed,
        "allocator": scenario.allocator.name,
        "start": utc_text(system.start),
        "slot_s": scenario.time.slot_s,
        "satellites": len(system.constellation),
        "left_out": dict(Counter(each.reason for each in system.inputs.left_out)),
        "subchannels": system.radio.subchannels,
        "subchannel_mhz": system.radio.channels[0].width_hz / 1e6,
        "channels": channel_rows(system, DOWN),
        "uplink_channels": channel_rows(system, UP) if system.has_uplink else [],
    }


def channel_rows(system: BuiltSystem, direction: Direction) -> list[dict[str, Any]]:
    return [
        {
            "subchannel": number,
            "frequency_ghz": channel.centre_ghz,
            "width_mhz": channel.width_hz / 1e6,
            "polarisation": channel.polarisation,
            "operator": system.operators[channel.operator],
        }
        for number, channel in enumerate(system.radios[direction].channels, start=1)
    ]


def operator_rows(system: BuiltSystem, totals: Sequence[Counts]) -> list[dict[str, Any]]:
    """Return each operator's figures. Without neighbours the list is empty."""
    rows = []
    for k, (name, counts) in enumerate(zip(system.operators, totals, strict=False)):
        figures = counts.figures()
        throughput, availability = figures["throughput_loss"], figures["availability_loss"] or 0
        within = (
            throughput is not None and throughput <= MOST_THROUGHPUT_LOSS and availability <= MOST_AVAILABILITY_LOSS
        )
        rows.append(
            {
                "name": name,
                "satellites": int((system.constellation.operator == k).sum()),
                "gateways": int((system.gateways.operator == k).sum()),
                **{key: figures[key] for key in OPERATOR_FIGURES},
                "within_fcc_criteria": None if throughput is None else within,
            }
        )
    return rows


def summarise(system: BuiltSystem, checkpoint: Checkpoint, first_slot: int) -> dict[str, Any]:
    state, timings = checkpoint.state, checkpoint.timings
    return {
        "format": FORMAT,
        "complete": state.slots_done >= system.slots,
        **describe(system),
        "satellites_lost": len(state.ground.lost),
        "gateways": len(system.gateways),
        "slots": state.totals.slots,
        "slots_skipped": state.slot - state.forked_at - state.totals.slots,
        "forked_at": state.forked_at,
        "first_slot": first_slot,
        "last_slot": state.slot - 1,
        **state.totals.figures(),
        "uplink": state.totals.uplink_figures() if system.has_uplink else None,
        "uptime_by_gateway": _uptime_by_gateway(system, state),
        "operators": operator_rows(system, state.operator_totals),
        "telemetry": state.telemetry and summarise_telemetry(state.telemetry, system),
        "expectations": [
            judge(*pair, system) for pair in zip(system.scenario.expect, checkpoint.evidence, strict=True)
        ],
        "wall_s": round(timings.wall_s, 3),
        "slot_ms": timings.medians_ms(),
        **made_with(),
    }


def _uptime_by_gateway(system: BuiltSystem, state: State) -> dict[str, float | None]:
    counts = {"gateways_in_service": state.uptime_slots, "gateways": np.full(len(system.gateways), state.totals.slots)}
    return dict(zip(system.gateways.names, figure_by_gateway(figure("gateway_uptime"), counts), strict=True))


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    write_whole(folder / SUMMARY, (json.dumps(summary, indent=2) + "\n").encode())


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        summary: dict[str, Any] = json.loads(path.read_bytes())
        problem = None if summary["format"] > FORMAT else check_summary(summary)
    except OSError:
        raise InputError(f"{folder} is not a run folder: it has no {SUMMARY}. Give the --out of a run") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        problem = "it is not JSON with a format"
    if problem:
        raise InputError(
            f"{path} is damaged: {problem}. Restore it, or write it afresh with: twin run --resume {folder}"
        )
    if summary["format"] > FORMAT:
        raise InputError(
            f"{folder} has format {summary['format']}, newer than this twin's {FORMAT}. Upgrade to open it"
        )
    return _with_later_keys(summary)


def _with_later_keys(summary: dict[str, Any]) -> dict[str, Any]:
    """A figure that the run's release did not know is None."""
    later: dict[str, Any] = {
        "forked_at": 0,
        "telemetry": None,
        "uplink": None,
        "uplink_channels": [],
        "uptime_by_gateway": {},
        **dict.fromkeys(each.name for each in FIGURES),
    }
    operators = [row | {name: row.get(name) for name in OPERATOR_FIGURES} for row in summary["operators"]]
    return summary | {key: summary.get(key, value) for key, value in later.items()} | {"operators": operators}


def figures_in(summary: Mapping[str, Any]) -> dict[str, float | None]:
    """Return a summary's figures side by side, with those of an uplink under names such as `uplink_lf_rate`."""
    uplink = {each.name: summary["uplink"].get(name) for name, each in UPLINK_FIGURES.items() if summary["uplink"]}
    return {each.name: summary[each.name] for each in FIGURES} | uplink


def differences_in_making(summary: dict[str, Any]) -> list[str]:
    return [
        f"{name} was {was} and is {now}"
        for group, facts in made_with().items()
        for name, now in facts.items()
        if (was := summary.get(group, {}).get(name)) != now
    ]


@functools.cache
def made_with() -> dict[str, dict[str, str]]:
    """Describe the software and the machine, which decide a table's last digits."""
    return {
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _DECISIVE_PACKAGES},
        "machine": {
            "system": platform.system(),
            "architecture": platform.machine(),
            "cpu": get_host_cpu_name(),
        },
    }
