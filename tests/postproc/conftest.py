from itertools import count

import pytest

import postproc
from tests.support.drives import header, write_capture


@pytest.fixture
def process_records(tmp_path):
    """Process a capture made of a header and the given records."""
    numbers = count()

    def process(records, campaign=None, **options):
        path = tmp_path / f"{next(numbers)}.sweeps.jsonl"
        return postproc.process(write_capture(path, [header(campaign), *records]), **options)

    return process
