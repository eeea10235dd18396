import numpy as np
import pytest
from scipy.spatial.distance import cdist

from engine.hazard.correlation import field_over


def covariance_error(km, range_km):
    field = field_over(km, range_km)
    factor = field.colour(np.eye(len(field.deviation)))
    return np.abs(factor.T @ factor - np.exp(-3 * cdist(km, km) / range_km))


@pytest.mark.parametrize("count", [1, 2, 7, 40])
def test_exact_for_a_few_places(count):
    assert covariance_error(np.random.default_rng(count).uniform(0, 30, (count, 2)), 25.7).max() < 1e-3


@pytest.mark.parametrize("range_km", [0.01, 25.7, 500])
def test_close_for_clustered_places_that_share_coordinates(range_km):
    rng = np.random.default_rng(0)
    km = (rng.uniform(0, 120, (30, 2))[rng.integers(30, size=1200)] + rng.normal(0, 3, (1200, 2))).round(1)
    error = covariance_error(np.vstack([km, km[:200], [[3000, -900]]]), range_km)
    assert error.max() < 0.03
    assert error.mean() < 0.002


def test_shared_coordinates_shake_alike_whatever_the_order_of_rows():
    km = np.array([[0, 0], [4, 1], [0, 0], [-9, 2.0]])
    first, second = (field_over(places, 25.7).draw(5, np.random.default_rng(1)) for places in (km, km[::-1]))
    assert (first[:, 0] == first[:, 2]).all()
    assert (first == second[:, ::-1]).all()
