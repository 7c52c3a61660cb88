import numpy as np
import pytest

from support.calling import calls_for, found


@pytest.mark.parametrize(("level", "sd", "call"), [(2.5, 0.5, "gain"), (-3.5, 0.8, "loss")])
@pytest.mark.parametrize("size", [2, 3, 25])
def test_probes_that_respond_unevenly_are_one_region(level, sd, call, size):
    rng = np.random.default_rng(size)
    responses = rng.normal(level, sd, (3, size))
    changes = [
        (slice(at, at + size), one) for at, one in zip((100, 400, 700), responses, strict=True)
    ]
    calls = calls_for(*changes)
    assert found(calls) == [[chrom, call, size] for chrom in "123"]
    np.testing.assert_allclose(calls.regions["mean"], responses.mean(axis=1), atol=0.1)


def test_the_standard_error_allows_for_the_uneven_response():
    responses = [1.9, 3.1, 2.4, 3.0, 2.0]
    se = calls_for((slice(100, 105), responses)).regions["se"].item()
    assert se == pytest.approx(np.std(responses, ddof=1) / 5**0.5, rel=0.15)


def test_an_amplicon_keeps_apart_from_its_shoulder():
    calls = calls_for((slice(100, 108), 0.9), (slice(108, 113), [3.2, 4.1, 3.0, 3.8, 3.5]))
    assert calls.regions["probes"].tolist() == [8, 5]
