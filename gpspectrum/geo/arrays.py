"""Array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Vectors = NDArray[np.complex128]
"""Horizontal vectors: east is the real part and north the imaginary."""
