import numpy as np
import pytest

from varsmooth.spline.problem import redundant_columns


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_constants_and_combinations_are_found_in_any_unit(unit):
    a, b, c = np.random.default_rng(0).normal(size=(3, 50))
    columns = np.column_stack([a, np.full(50, 0.1), b, 2 * a - b + 7, c, np.zeros(50)])
    assert redundant_columns(columns * unit) == [1, 3, 5]


def test_no_more_columns_count_than_the_rows_allow():
    assert redundant_columns(np.random.default_rng(0).normal(size=(3, 5))) == [2, 3, 4]
