"""``inspect`` says how a file would be read, even one that ``process`` refuses."""

import json
import shlex

import pytest
from typer.testing import CliRunner

import postproc
from gpspectrum.errors import InputError
from postproc.cli import app
from tests.support.drives import header, steady_fixes, swept, write_capture
from tests.support.surveys import phone_log


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_log_is_shown_as_understood_and_the_next_commands_run():
    log = phone_log(step_m=20).rename(columns={"cellid": "Cell ID"})
    log.loc[2, "rsrp"] = -200
    log.to_csv("my log.csv", index=False)
    found = json.loads(CliRunner().invoke(app, ["inspect", "my log.csv", "--json"]).stdout)
    assert (found["format"], found["rows"], found["removed"]) == ("CSV", 119, {"placeholder": 1})
    assert found["sample"][1] == {
        "line": 3,
        "time_utc": "2025-03-14T09:30:00Z",
        "lat": log.latitude[1],
        "lon": log.longitude[1],
        "level_dbm": log.rsrp[1],
        "signal": "Cell ID=101",
    }
    counts = {each["where"]["Cell ID"]: each["rows"] for each in found["signals"]}
    assert counts == {"100": 39, "101": 40, "102": 40}
    assert len(found["next_commands"]) == 3
    for command in found["next_commands"]:
        assert CliRunner().invoke(app, shlex.split(command)[1:]).exit_code == 0


def test_every_problem_is_reported_at_once(tmp_path):
    rows = "".join(f"01/02/2024 10:00:0{k},46.5,6.6,{k},77\n" for k in range(5))
    (tmp_path / "log.csv").write_text("time,north_pos,b,snr,pci\n" + rows)
    found = postproc.inspect("log.csv")
    problems = " ".join(found.problems)
    assert all(words in problems for words in ("--date-order", "is a ratio in dB", "position"))
    assert [each.rows for each in found.signals] == [5]
    assert "--column ..." in found.next_commands[0]
    assert "Problem" in str(found)


def test_a_capture_and_a_format_that_is_not_read(tmp_path):
    write_capture(tmp_path / "a", [header(), *swept(steady_fixes(range(3)), -70)])
    found = postproc.inspect("a")
    assert (found.format, found.rows, found.problems) == ("capture", 3, ())
    (tmp_path / "b").write_bytes(b"SQLite format 3\0" + bytes(100))
    assert "SQLite" in postproc.inspect("b").problems[0]
    with pytest.raises(InputError, match="Cannot read"):
        postproc.inspect("missing.csv")
