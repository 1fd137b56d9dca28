"""``postproc loss``: the list of models, one link, or a table of links."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gpspectrum.console import JsonFlag, examples
from gpspectrum.errors import InputError
from postproc.cli.flags import option, output
from postproc.cli.messages import json_text, show
from postproc.core.text import aligned

if TYPE_CHECKING:
    from postproc.propagation.model import Model

EXAMPLE = examples(
    "postproc loss",
    "postproc loss --model hata --frequency-mhz 900 --distance-km 2 --base-height-m 30",
    "postproc loss --model sui --set erceg_terrain=B --cases links.csv -o losses.csv",
)

_RANGES = {
    "frequency_mhz": "MHz",
    "distance_km": "km",
    "base_height_m": "Base, m",
    "mobile_height_m": "Mobile, m",
}


def loss(
    model: Annotated[
        str | None,
        option(
            "--model",
            "NAME_OR_FILE",
            "The name of a model, or a file from calibrate. Leave it out to list the models.",
        ),
    ] = None,
    frequency_mhz: Annotated[
        float | None, option("--frequency-mhz", "MHZ", "The carrier frequency.")
    ] = None,
    distance_km: Annotated[
        float | None, option("--distance-km", "KM", "The length of the link along the ground.")
    ] = None,
    base_height_m: Annotated[
        float | None,
        option("--base-height-m", "M", "The height of the transmitting antenna above the ground."),
    ] = None,
    mobile_height_m: Annotated[
        float | None,
        option(
            "--mobile-height-m",
            "M",
            "The height of the receiving antenna above the ground.  [default: 1.5]",
        ),
    ] = None,
    area: Annotated[
        str | None,
        option(
            "--area",
            "NAME",
            "The area around the receiver: open, rural, suburban, urban, dense_urban or sea.  "
            "[default: urban]",
        ),
    ] = None,
    variant: Annotated[
        str | None, option("--variant", "NAME", "Use this published form of the model.")
    ] = None,
    pairs: Annotated[
        list[str] | None,
        option("--set", "KEY=VALUE", "Set a key of [environment]. You can repeat this flag."),
    ] = None,
    eirp_dbm: Annotated[
        float | None,
        option(
            "--eirp-dbm",
            "DBM",
            "The transmitter's EIRP. With it, the received level is printed too.",
        ),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            "--config", "-c", metavar="FILE", help="A campaign file. The flags override its keys."
        ),
    ] = None,
    cases: Annotated[
        Path | None,
        option(
            "--cases",
            "TABLE",
            "Compute one link for each row of this table. The flags supply the values that it "
            "lacks.",
        ),
    ] = None,
    out: Annotated[
        Path | None, output("Write the results of --cases to this .csv or .parquet file.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the path-loss models, or compute a loss.

    Give --model for one link, and add --cases for a table of links.
    """
    from postproc.propagation.link_inputs import parse_settings

    if (cases is None) != (out is None):
        raise InputError("--cases and -o go together: --cases links.csv -o losses.csv.")
    given: dict[str, Any] = {
        "frequency_mhz": frequency_mhz,
        "distance_km": distance_km,
        "base_height_m": base_height_m,
        "mobile_height_m": mobile_height_m,
        "eirp_dbm": eirp_dbm,
        "variant": variant,
        "environment": parse_settings(pairs or (), "--set") | ({"area": area} if area else {}),
    }
    if cases and out:
        from postproc.api.loss_table import case_losses

        show(case_losses(model, cases, out, config=config, **given), as_json)
    elif model is not None:
        from postproc.api.loss import link_loss

        show(link_loss(model, config=config, **given), as_json)
    elif any(value not in (None, {}) for value in given.values()):
        raise InputError("Name a model with --model. postproc loss by itself lists them.")
    else:
        _list_models(as_json)


def _list_models(as_json: bool) -> None:
    from postproc.propagation.catalogue import all_models

    models = all_models().values()
    print(json_text(list(map(model_record, models))) if as_json else model_table(models))


def model_record(model: "Model") -> dict[str, Any]:
    return {
        "name": model.name,
        "title": model.title,
        "valid": {name: list(limits) for name, limits in model.valid.items()},
        "parameters": list(model.parameters),
        "variants": list(model.variants),
        "uses_terrain": bool(model.needs),
        "requires_terrain": model.requires_terrain,
    }


def model_table(models: Iterable["Model"]) -> str:
    rows = [["Model", *_RANGES.values(), ""]]
    for model in models:
        limits = (model.valid.get(name) for name in _RANGES)
        ranges = (f"{each[0]:g}-{each[1]:g}" if each else "" for each in limits)
        note = " (needs terrain)" if model.requires_terrain else ""
        rows.append([model.name, *ranges, model.title + note])
    return "\n".join(aligned(rows, left=range(len(rows[0]))))
