import pytest

from gpspectrum.config import load_campaign
from gpspectrum.config.loading import validate_campaign
from gpspectrum.errors import InputError

SITE = "[[transmitter]]\nlat = {}\nlon = 2\n"


def loaded(tmp_path, text):
    (tmp_path / "c.toml").write_text(text)
    return load_campaign(tmp_path / "c.toml")


@pytest.mark.parametrize("count", [0, 1, 3])
def test_transmitters_keep_their_order_and_survive_being_stored(tmp_path, count):
    campaign = loaded(tmp_path, "".join(map(SITE.format, range(count))))
    assert [each.lat for each in campaign.transmitters] == list(range(count))
    assert campaign.transmitter == (campaign.transmitters[0] if count else None)
    assert set(campaign.given()) <= {"transmitter"}
    assert validate_campaign(campaign.given(), source="").transmitters == campaign.transmitters


def test_a_later_layer_replaces_every_transmitter(tmp_path):
    stored = loaded(tmp_path, SITE.format(1) * 2).given()
    merged = validate_campaign(stored, {"transmitter": {"lat": 5, "lon": 6}}, source="")
    assert [each.lat for each in merged.transmitters] == [5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SITE.format(1) * 3 + "heigth_m = 3", r"in transmitter 3, .* Did you mean height_m"),
        (SITE.format(1) + SITE.format(91), r"in transmitter 2, \[transmitter\] lat"),
        (SITE.format(1) * 101, "over 100 transmitters"),
    ],
    ids=["key", "value", "count"],
)
def test_a_mistake_names_its_transmitter(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text)
