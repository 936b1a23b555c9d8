"""Reading a recording in a test, and comparing it with the samples that it was made from."""

import warnings

import numpy as np
import pytest

from gaitbelt.errors import GaitbeltError
from gaitbelt.recordings import ReadOptions, read_recording


def read(path, **options):
    """The samples, and the warnings as lines."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        samples = read_recording(path, ReadOptions(**options))
    return samples, "\n".join(str(warning.message) for warning in caught)


def refusal(path, **options):
    with warnings.catch_warnings(), pytest.raises(GaitbeltError) as caught:
        warnings.simplefilter("error")
        read_recording(path, ReadOptions(**options))
    assert str(caught.value).isprintable()
    return str(caught.value)


def assert_same(found, expected, *, start_s=0, gyro_dps=0.01):
    np.testing.assert_allclose(found.time_s, expected.time_s + start_s, rtol=0, atol=2e-6)
    np.testing.assert_allclose(found.acc_g, expected.acc_g, rtol=0, atol=1e-4)
    if gyro_dps is None:
        assert found.gyro_dps is None
    else:
        np.testing.assert_allclose(found.gyro_dps, expected.gyro_dps, rtol=0, atol=gyro_dps)
