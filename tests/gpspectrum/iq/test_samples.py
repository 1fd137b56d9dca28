import numpy as np
import pytest

from gpspectrum.iq.samples import clipped_share, from_cu8


def test_bytes_are_i_then_q_about_the_measured_zero():
    iq = from_cu8(bytes([255, 0, 127, 128, 9]))
    assert iq.dtype == np.complex64
    assert iq * 128 == pytest.approx([127.6 - 127.4j, -0.4 + 0.6j], abs=1e-4)


def test_a_sample_is_clipped_if_either_part_is():
    data = bytes([255, 0, 128, 255, 1, 254, 127, 127])
    assert clipped_share(data) == clipped_share(from_cu8(data)) == 0.5
    assert clipped_share(b"") == 0
