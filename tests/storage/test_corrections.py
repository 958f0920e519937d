"""The corrections that a replay offers for a run of the first release."""

import pytest

from tests.support.helpers import system_of
from twin.simulation.script.actions import Action
from twin.storage.contents.tables import SCHEMAS
from twin.storage.corrections import actions_of, corrections_for

STORM = {"at_s": 0, "action": "rain", "gateway": "West", "fade_db": 20, "for_s": 50}
DRIZZLE = {"at_s": 20, "action": "rain", "gateway": "West", "fade_db": 3}
CLIMATE = {"weather.climate": True}


def setting(key, value, **more):
    return {"at_s": 0, "action": "set", "key": key, "value": value, **more}


@pytest.mark.parametrize(
    ("overrides", "actions", "words"),
    [
        ({}, [STORM, DRIZZLE], ["cancels"]),
        ({}, [STORM, DRIZZLE | {"at_s": 60}, DRIZZLE | {"gateway": "East"}], []),
        ({}, [STORM] * 70, ["rounding"]),
        ({}, [setting("signalling.timeout_ms", 5, for_s=1)], ["None"]),
        ({}, [setting("signalling.timeout_ms", 5), setting("power.policy", "target-cn")], []),
        ({}, [setting("power.policy", "target-cn"), STORM], ["target-cn"]),
        ({"power.policy": "back-off"}, [STORM], ["min_cn_db"]),
        ({}, [setting("allocator.name", "exact")], ["lower bound"]),
        ({"radio.frequency_ghz": 11}, [], ["Flux density"]),
        ({"radio.frequency_ghz": 19.4, "power.pfd_cap": True}, [], ["Flux density", "pfd_cap"]),
        ({"radio.frequency_ghz": 19.5, "power.pfd_cap": True}, [], []),
        (CLIMATE, [], []),
        (CLIMATE | {"gateways.sites": [{"name": "A", "lat_deg": 0, "lon_deg": 0, "alt_m": 9}]}, [], ["alt_m"]),
        (
            CLIMATE | {"radio": {"channel_mhz": 20, "channels": [{"centre_ghz": 20, "polarisation": "vertical"}]}},
            [],
            ["polarisation"],
        ),
    ],
)
def test_only_the_corrections_that_a_run_can_meet_are_named(overrides, actions, words):
    sentences = corrections_for(system_of("tiny", overrides), [Action(**action) for action in actions])
    assert "carries nothing" in sentences.pop(0)  # Any run may have had such a link.
    assert len(sentences) == len(words)
    assert all(word in sentence for word, sentence in zip(words, sentences, strict=True))


def test_a_correction_is_not_offered_for_a_column_that_it_cannot_change():
    system = system_of("tiny", {"radio.frequency_ghz": 11})
    assert corrections_for(system, [], "links", "pfd_margin_db")
    assert not corrections_for(system, [], "links", "in_db")


def test_in_a_plain_run_only_what_is_working_or_available_is_corrected(tiny_run):
    def explained(table, column):
        return bool(corrections_for(tiny_run.system, actions_of(tiny_run), table, column))

    columns = [(table, column) for table, schema in SCHEMAS.items() for column in ("", *schema.names)]
    corrected = [column for column in columns if explained(*column)]
    assert corrected == [("links", "available"), ("slots", "good_links"), ("slots", "available")]
