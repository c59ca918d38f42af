"""The array type and the two constants that every part shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

Z95 = 1.6448536269514722  # the standard normal 95% quantile
GRAVITY = 9.80665  # m/s²


def floats(values: object) -> Array:
    return np.asarray(values, dtype=float)
