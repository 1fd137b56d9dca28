"""A table of links, from file to file."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign, Environment
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers
from postproc.core.result import Result
from postproc.core.rows import Rows
from postproc.files.output import check_output
from postproc.files.provenance import input_files, provenance
from postproc.options import FileName
from postproc.propagation import link_inputs
from postproc.propagation.link_budget import receive_gain_db
from postproc.propagation.link_inputs import Settings
from postproc.propagation.link_table import EXPECTED, HEADERS, OWN_LAYOUTS, CaseTable, settings_for
from postproc.propagation.model import MissingInputError, Model, ModelLike
from postproc.propagation.ranges import OutsideRange, outside_range
from postproc.propagation.registry import resolve_model
from postproc.tables.formats import read_table
from postproc.writers.tables import check_table_format, write_table


@dataclass(frozen=True, slots=True, kw_only=True)
class CaseLosses(Result):
    """The result of ``case_losses``. The fields are the keys of ``postproc loss --json``."""

    input: str
    output: str
    models: tuple[str, ...]
    links: int
    undefined: int
    outside_range: int
    columns_used: tuple[str, ...]
    warnings: tuple[str, ...]

    def _facts(self) -> dict[str, str]:
        return {
            "Input": self.input,
            "Columns used": ", ".join(self.columns_used),
            "Model": ", ".join(self.models),
            "Links": f"{self.links:,}",
            "Output": self.output,
        }


def case_losses(
    model: ModelLike | None,
    cases: FileName,
    output: FileName,
    *,
    frequency_mhz: float | None = None,
    distance_km: float | None = None,
    base_height_m: float | None = None,
    mobile_height_m: float | None = None,
    eirp_dbm: float | None = None,
    variant: str | None = None,
    environment: Settings | None = None,
    config: FileName | Campaign | None = None,
) -> CaseLosses:
    """Write the rows of ``cases`` in order, with ``loss_db`` and, given an EIRP, ``predicted_dbm``.

    A row's own cells come first, then the keywords, then ``config``. With no ``model``, each row
    names its own in a column of that name.
    """
    source, output = Path(cases), Path(output)
    check_table_format(output)
    chosen = None if model is None else resolve_model(model)
    campaign, assumed = link_inputs.campaign_for(chosen, config, eirp_dbm)
    check_output(output, read := input_files(source, model, config, campaign))
    given = {
        "frequency_mhz": frequency_mhz,
        "distance_km": distance_km,
        "base_height_m": base_height_m,
        "mobile_height_m": mobile_height_m,
    }
    table = CaseTable(read_table(source, expected=EXPECTED))
    work = _Work(table, chosen, campaign, variant, environment or {}, warnings=assumed)
    flags = any(each is not None for each in (*given.values(), eirp_dbm))
    added = work.in_own_layout(chosen, flags, config is not None) if chosen else None
    if added is None:
        inputs = table.inputs(link_inputs.link_inputs(campaign, **given))
        added = {"loss_db": work.loss_db(inputs)}
        usual_mhz = float(np.median(inputs["frequency_mhz"]))
        work.warnings += link_inputs.power_warnings(campaign, usual_mhz, eirp_dbm)
        if (eirp_dbm := link_inputs.radiated_dbm(campaign, usual_mhz, eirp_dbm)) is not None:
            gain_db = _receive_gains_db(campaign, inputs["frequency_mhz"])
            added["predicted_dbm"] = eirp_dbm - added["loss_db"] + gain_db

    names, warnings = list(work.outside), work.warnings
    for name, outside in work.outside.items():
        warnings += outside.warnings(name)
    warnings += link_inputs.undefined_warnings(", ".join(names), added["loss_db"])
    rows = _joined(table.kept(typed=output.suffix.lower() != ".csv"), added, warnings)
    settings = {"models": names, **given, "eirp_dbm": eirp_dbm, "variant": variant}
    record = {**settings, "environment": work.settings, "campaign": campaign.given()}
    warnings += write_table(rows, output, provenance("loss", read, record), colour_by="loss_db")
    return CaseLosses(
        input=str(source),
        output=str(output),
        models=tuple(names),
        links=len(table.table),
        undefined=int(np.count_nonzero(np.isnan(added["loss_db"]))),
        outside_range=sum(each.outside for each in work.outside.values()),
        columns_used=tuple(table.used),
        warnings=tuple(dict.fromkeys(warnings)),
    )


@dataclass(slots=True)
class _Work:
    """Runs a model once for each set of rows that share its settings, and keeps the tallies."""

    cases: CaseTable
    model: Model | None
    campaign: Campaign
    variant: str | None
    settings: Settings
    outside: dict[str, OutsideRange] = field(default_factory=lambda: defaultdict(OutsideRange))
    warnings: list[str] = field(default_factory=list)

    def loss_db(self, inputs: Mapping[str, Floats]) -> Floats:
        link_inputs.environment_from(self.campaign, self.settings, source="The flags")
        loss_db = np.empty(len(self.cases.table))
        for cells, rows in self.cases.groups(with_model=self.model is None):
            try:
                model, environment = self._choose(cells)
            except InputError as error:
                raise InputError(f"{self.cases.table.place(rows[0])}: {error}") from None
            self._require_inputs(model, inputs, rows)
            links = link_inputs.links_from({k: v[rows] for k, v in inputs.items()}, environment)
            loss_db[rows] = link_inputs.evaluate(model, links)
            self.outside[model.name] += outside_range(model, links)
            self.warnings += link_inputs.setting_warnings(model, environment, self.settings)
        return loss_db

    def in_own_layout(self, model: Model, flags: bool, config: bool) -> dict[str, Floats] | None:
        """None unless the table's columns are the inputs of this model's own publication."""
        table, family = self.cases.table, model.name.partition("-")[0]
        if family not in OWN_LAYOUTS or not any(map(table.header_like, OWN_LAYOUTS[family][1])):
            return None
        remarks: dict[str, int] = {}
        unused = "only its cells are used" if flags or config or self.settings else ""
        if family == "itm":
            from postproc.propagation.itm.cases import case_headers, case_loss_db

            layers = link_inputs.variant_settings(model, self.variant), self.settings
            environment = link_inputs.environment_from(self.campaign, *layers, source="The flags")
            loss_db, links, remarks = case_loss_db(table, bool(model.needs), environment)
            columns, headers = {"loss_db": loss_db}, case_headers(bool(model.needs))
            unused = "the flags for a link and its power are not used" if flags else ""
        elif family == "p1812":
            from postproc.propagation.p1812 import cases as p1812

            columns, headers = p1812.case_columns(table), p1812.CASE_COLUMNS
            links = p1812.case_links(table)
            self.warnings += p1812.case_warnings(table)
        else:
            from postproc.propagation.p1546 import cases as p1546

            columns, headers = p1546.case_columns(table, model.name), p1546.CASE_COLUMNS
            links = link_inputs.links_from(self.cases.p1546_inputs(), Environment())
        if unused:
            self.warnings.append(f"The table is in {OWN_LAYOUTS[family][0]}'s layout, so {unused}.")
        self.cases.used.extend(filter(None, map(table.header_like, headers)))
        outside = outside_range(replace(model, remarks={}), links)
        self.outside[model.name] += replace(outside, remarks=remarks)
        return columns

    def _choose(self, cells: dict[str, str]) -> tuple[Model, Environment]:
        name, variant, extra = (cells.pop(key, "") for key in ("model", "variant", "extra"))
        if not (self.model or name):
            raise InputError("no model is named. Give --model, or a column headed model.")
        model = self.model or resolve_model(name)
        layers = (
            link_inputs.variant_settings(model, self.variant),
            self.settings,
            link_inputs.variant_settings(model, variant),
            link_inputs.parse_settings(filter(str.strip, extra.split(";")), "the column extra"),
            settings_for(model, cells),
        )
        return model, link_inputs.environment_from(self.campaign, *layers, source="in this row")

    def _require_inputs(self, model: Model, inputs: Mapping[str, Floats], rows: Integers) -> None:
        for name in link_inputs.required_inputs(model):
            if len(lacking := rows[np.isnan(inputs[name][rows])]):
                raise MissingInputError(
                    f"{self.cases.table.place(lacking[0])} has no {name}. Give it under the "
                    f"header {' or '.join(HEADERS[name][:2])}, or with {link_inputs.flag(name)}."
                    + link_inputs.altitude_note(self.campaign, [name])
                )


def _receive_gains_db(campaign: Campaign, frequency_mhz: Floats) -> Floats:
    distinct_mhz, which = np.unique(frequency_mhz, return_inverse=True)
    return np.array([receive_gain_db(campaign.receiver, each) for each in distinct_mhz])[which]


def _joined(kept: Rows, added: Mapping[str, Floats], warnings: list[str]) -> Rows:
    """Both sets of columns. One of the table's that has a new column's name is renamed."""
    rows: Rows = {}
    for name, column in kept.items():
        new_name = name
        while new_name in added or (new_name != name and new_name in kept):
            new_name = f"input_{new_name}"
        if new_name != name:
            warnings.append(f"The table's own {name} is kept as {new_name}.")
        rows[new_name] = column
    return {**rows, **added}
