"""``postproc loss``: the list of models, one link, or a table of links."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gpspectrum.console import JsonFlag, examples
from gpspectrum.errors import InputError
from postproc.cli.flags import option, output
from postproc.cli.showing import json_text, show

EXAMPLE = examples(
    "postproc loss",
    "postproc loss --model hata --frequency-mhz 900 --distance-km 2 --base-height-m 30",
    "postproc loss --model sui --set erceg_terrain=B --cases links.csv -o losses.csv",
)


def loss(
    model: Annotated[
        str | None, option("--model", "NAME_OR_FILE", "Leave it out to list the models.")
    ] = None,
    frequency_mhz: Annotated[float | None, option("--frequency-mhz", "MHZ", "The carrier.")] = None,
    distance_km: Annotated[float | None, option("--distance-km", "KM", "Along the ground.")] = None,
    base_height_m: Annotated[
        float | None, option("--base-height-m", "M", "The transmitter's antenna, above the ground.")
    ] = None,
    mobile_height_m: Annotated[
        float | None, option("--mobile-height-m", "M", "The receiver's.  [default: 1.5]")
    ] = None,
    area: Annotated[
        str | None,
        option("--area", "NAME", "open, rural, suburban, urban (the default), dense_urban or sea."),
    ] = None,
    variant: Annotated[
        str | None, option("--variant", "NAME", "A published form of the model.")
    ] = None,
    pairs: Annotated[
        list[str] | None, option("--set", "KEY=VALUE", "A key of [environment]. Repeatable.")
    ] = None,
    eirp_dbm: Annotated[
        float | None, option("--eirp-dbm", "DBM", "Also give the level that the analyzer reads.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option("--config", "-c", metavar="FILE", help="A campaign file, under the flags."),
    ] = None,
    cases: Annotated[
        Path | None, option("--cases", "TABLE", "A link in each row. Flags fill what it lacks.")
    ] = None,
    out: Annotated[Path | None, output("With --cases: a .csv or .parquet file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the path-loss models, or compute one link or a table of links."""
    from postproc.losses.evaluating import parse_settings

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
        from postproc.losses.cases import case_losses

        show(case_losses(model, cases, out, config=config, **given), as_json)
    elif model is not None:
        from postproc.losses.link import link_loss

        show(link_loss(model, config=config, **given), as_json)
    elif any(value not in (None, {}) for value in given.values()):
        raise InputError("Name a model with --model. postproc loss by itself lists them.")
    else:
        _list_models(as_json)


def _list_models(as_json: bool) -> None:
    from postproc.losses.listing import model_record, model_table
    from postproc.propagation.registry import all_models

    models = all_models().values()
    print(json_text(list(map(model_record, models))) if as_json else model_table(models))
