"""What must hold in any run, whatever its script and signalling. Worked out from the tables alone."""

import math
from collections import Counter, defaultdict

from twin.simulation.events import REASONS, columns_of


def check_run(run):
    links, slots, events = (table.to_pylist() for table in (run.links(), run.slots(), run.events()))
    check_events_rebuild_the_air(links, slots, events)
    check_switches_end_once(slots, events)
    check_nothing_down_carries_a_link(run, links)
    check_power_changes_only_on_command(run, links, events)


def check_events_rebuild_the_air(links, slots, events):
    assert [event["seq"] for event in events] == list(range(len(events)))
    assert [event["time_s"] for event in events] == sorted(event["time_s"] for event in events)
    assert all(event[name] is None for event in events for name in event.keys() - columns_of(event["kind"]))
    assert {event["reason"] for event in events} <= {None, *REASONS}
    on_air, pending = {}, events[::-1]
    for slot in slots:
        start_s = (slot["time"] - slots[0]["time"]).total_seconds()
        while pending and pending[-1]["time_s"] <= start_s:
            event = pending.pop()
            seat = event["gateway"], event["antenna"]
            if event["kind"] in ("link_down", "handover", "switch_done"):
                assert on_air.pop(seat) == (event["old_satellite"] or event["satellite"], event["old_subchannel"])
            if event["kind"] in ("link_up", "handover", "switch_done"):
                assert seat not in on_air
                on_air[seat] = event["satellite"], event["new_subchannel"]
        rows = [link for link in links if link["slot"] == slot["slot"]]
        assert on_air == {(row["gateway"], row["antenna"]): (row["satellite"], row["subchannel"]) for row in rows}
        assert len({row["satellite"] for row in rows}) == len(on_air) == len(rows) == slot["links"]
        assert all(row["subchannel"] != row["extra_subchannel"] for row in rows)
        assert all(0 <= row["airtime_share"] <= 1 and row["subchannel"] >= 1 for row in rows)
        assert all(row["capacity_bps"] == row["airtime_share"] == 0 for row in rows if row["out_of_step"])


def check_switches_end_once(slots, events):
    stories = defaultdict(list)
    for event in events:
        stories[event["switch_id"]].append(event["kind"])
    stories.pop(None, None)
    for story in stories.values():
        assert len({kind.partition("_")[0] for kind in story}) == 1
        kinds = [kind.replace("power_", "switch_") for kind in story]
        assert kinds[0] == "switch_command"
        assert kinds.count("switch_command") == kinds.count("switch_done") + kinds.count("switch_aborted") == 1
        assert kinds[-1] in ("switch_done", "switch_aborted")
        assert kinds[-1] == "switch_aborted" or kinds.count("switch_ack") == 1
    counts = Counter((event["slot"], event["kind"]) for event in events)
    columns = {
        "switches": "switch_done",
        "handovers": "handover",
        "aborts": "switch_aborted",
        "out_of_step": "out_of_step",
    }
    for slot in slots:
        assert [slot[column] for column in columns] == [counts[slot["slot"], kind] for kind in columns.values()]


def check_nothing_down_carries_a_link(run, links):
    """For scripts without repair actions, in which each fault's span can be read off."""
    script, slot_s = run.scenario.script, run.scenario.time.slot_s
    if any(action.action.endswith(("_up", "_cleared")) for action in script):
        return
    for action in script:
        end_s = action.at_s + (action.for_s or math.inf)
        for link in links:
            if action.at_s <= link["slot"] * slot_s < end_s - 1e-6:
                here = action.gateway in (None, link["gateway"])
                assert not {
                    "gateway_down": here,
                    "antenna_down": here and link["antenna"] == action.antenna,
                    "satellite_down": link["satellite"] in (action.satellite or ())
                    or link["satellite"].startswith(f"{action.shell}/"),
                    "subchannel_blocked": here
                    and {link["subchannel"], link["extra_subchannel"]} & set(action.subchannel or ()),
                }.get(action.action), (action, link)


def check_power_changes_only_on_command(run, links, events):
    if run.scenario.power.policy != "back-off":
        return
    done = {(e["slot"], e["satellite"]): e["power_dbw"] for e in events if e["kind"] in ("switch_done", "power_done")}
    full_dbw, before = run.scenario.radio.power_dbw, {}
    for link in links:
        if link["continued"]:
            told_dbw = done.get((link["slot"], link["satellite"]), before[link["satellite"]])
            assert link["power_dbw"] == (full_dbw if told_dbw is None else told_dbw)
        before[link["satellite"]] = link["power_dbw"]
