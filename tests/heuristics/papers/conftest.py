import numpy as np
import pytest


@pytest.fixture(autouse=True)
def wrapping_integers():
    """The worked examples run helpers uncompiled, where NumPy warns of what a hash relies on."""
    with np.errstate(over="ignore"):
        yield
