"""The types of the arrays that kernels take."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
# Structured arrays and their elements, whose fields compiled code reads as attributes.
Records: TypeAlias = Any
Record: TypeAlias = Any
