"""What ``postproc`` exports must work for ever, so adding a name is a decision."""

import inspect

import pytest
import typer

import postproc
from postproc.cli import app

FUNCTIONS = {
    "accept": "sources config output",
    "all_models": "",
    "calibrate": "sources config output",
    "case_losses": "model cases output",
    "compare": "sources config output",
    "export": "source output",
    "inspect": "source config",
    "install_tables": "source",
    "level_map": "sources config output",
    "link_loss": "model",
    "path_loss": "model",
    "path_profile": "config to output",
    "predict": "config model output",
    "predict_at": "config model points output",
    "process": "source config output",
    "process_campaign": "sources config",
    "write_report": "sources config output",
}
"""With the arguments that may be given by position."""
TYPES = {
    *("Acceptance", "Calibration", "CaseLosses", "Comparison", "Coverage", "Exported"),
    *("InstalledTables", "LinkLoss", "Links", "Model", "PredictedPoints", "Processed"),
    *("Inspection", "LevelMap", "PathProfile", "ProcessedCampaign", "Report"),
}


def test_the_exported_names_are_these_and_no_others():
    assert set(postproc.__all__) == {*FUNCTIONS, *TYPES}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_positional_arguments_keep_their_order_and_results_are_exported(name):
    signature = inspect.signature(getattr(postproc, name))
    by_position = [
        each.name for each in signature.parameters.values() if each.kind < each.KEYWORD_ONLY
    ]
    assert by_position == FUNCTIONS[name].split()
    if name not in ("all_models", "path_loss"):
        assert signature.return_annotation.__name__ in TYPES


def test_a_flag_takes_the_same_kind_of_value_in_every_command():
    kinds = {}
    for command in typer.main.get_command(app).commands.values():
        for parameter in command.params:
            if parameter.metavar and parameter.opts[0].startswith("--"):
                kinds.setdefault(parameter.opts[0], set()).add(parameter.metavar)
    # A model file can be used, but not calibrated again.
    assert {flag for flag, names in kinds.items() if len(names) > 1} == {"--model"}


def test_a_misspelt_keyword_is_refused_before_any_file_is_read():
    with pytest.raises(TypeError, match="min_distance_m"):
        postproc.compare("missing.csv", min_distance_m=100)
