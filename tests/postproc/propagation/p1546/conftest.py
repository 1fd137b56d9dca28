import pytest

from tests.support.p1546 import as_table, made_up_fields


@pytest.fixture(scope="session")
def made_up_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "curves.csv"
    path.write_text(as_table(made_up_fields()))
    return path


@pytest.fixture
def made_up_tables(made_up_file, monkeypatch):
    monkeypatch.setenv("POSTPROC_P1546_TABLES", str(made_up_file))
