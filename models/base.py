"""What the models raise for data that they cannot use, and their array type."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]


class ModelError(ValueError):
    """The data cannot support the request; the message names the cause and the remedy."""
