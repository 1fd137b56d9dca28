"""Finding a model, adding diffraction to it, and counting the links beyond its range."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gpspectrum.config import Environment
from gpspectrum.errors import InputError
from postproc.core.text import share_text
from postproc.propagation.catalogue import all_models
from postproc.propagation.links import Links, Paths
from postproc.propagation.model import MissingInputError
from postproc.propagation.ranges import OutsideRange, outside_mask, outside_range
from postproc.propagation.registry import resolve_model

ONES = np.ones(4)
LINKS = Links(
    frequency_mhz=900 * ONES,
    distance_km=np.array([0.5, 1, 20, 21]),
    base_height_m=np.array([10, 30, 30, 30.0]),
    mobile_height_m=1.5 * ONES,
)
DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize("name", ["COST231_Hata", "cost 231-hata", " cost231hata "])
def test_names_are_forgiving(name):
    assert resolve_model(name).name == "cost231-hata"


def test_a_wrong_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean okumura"):
        resolve_model("okamura")


@pytest.mark.parametrize(("method", "added_db"), [("bullington", 7), ("deygout", 11)])
def test_diffraction_is_added_once(method, added_db):
    environment = Environment(diffraction=method)
    model = resolve_model(resolve_model("hata", environment), environment)
    assert (model.name, model.needs) == (f"hata+{method}", {method})
    assert resolve_model(model.name, Environment(diffraction="deygout")).needs == {method}
    ground = dict.fromkeys(("base_ground_m", "mobile_ground_m", "sea_share"), 0 * ONES)
    hilly = replace(LINKS, paths=Paths(**ground, bullington_db=7 * ONES, deygout_db=11 * ONES))
    assert model.loss_db(hilly) - resolve_model("hata").loss_db(hilly) == pytest.approx(added_db)
    with pytest.raises(MissingInputError, match=r"\[environment\] terrain"):
        model.loss_db(LINKS)


def test_a_model_that_reads_terrain_gets_no_diffraction():
    assert resolve_model("ibrahim-parsons", Environment(diffraction="deygout")).needs == {"heights"}
    with pytest.raises(InputError, match="allows for terrain itself"):
        resolve_model("ibrahim-parsons+deygout")


def test_counts_beyond_each_limit_add_up_over_chunks():
    hata = resolve_model("hata")
    assert outside_mask(hata, LINKS).tolist() == [True, False, False, True]
    within = replace(LINKS, distance_km=2 * ONES, base_height_m=30 * ONES)
    assert outside_range(hata, within).warnings("hata") == []
    total = sum((outside_range(hata, each) for each in (LINKS, within)), OutsideRange())
    assert total.warnings("hata") == [
        "25 % of the points are outside the range of hata: distance_km under 1 (12.5 %); "
        "distance_km over 20 (12.5 %); base_height_m under 30 (12.5 %)."
    ]


def test_limits_that_are_no_range_of_a_link():
    assert outside_mask(resolve_model("plane-earth"), LINKS).tolist() == [True, True, False, False]
    sparse = replace(LINKS, environment=Environment(building_percent=1, area="Open"))
    counts = outside_range(resolve_model("modified-hata"), sparse).counts
    assert counts["building_percent under 3"] == 4
    assert outside_range(resolve_model("ecc33"), sparse).counts["not in a city"] == 4


def test_a_share_is_never_rounded_to_none_or_all():
    shares = [share_text(count, 10**6) for count in (1, 10**6 - 1, 10**6)]
    assert shares == ["under 0.1 %", "over 99.9 %", "100 %"]


def test_the_docs_have_every_model_and_key():
    models, keys = ((DOCS / name).read_text("utf-8") for name in ("models.md", "configuration.md"))
    assert [name for name in all_models() if f"`{name}`" not in models] == []
    assert [key for key in Environment.model_fields if f"`{key}`" not in keys] == []
    for model in all_models().values():
        assert set(model.parameters) <= set(Environment.model_fields)
