import pytest
from aggregate_helpers import coarse_data, varied_data


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return varied_data(tmp_path_factory.mktemp("aggregate"))


@pytest.fixture(scope="module")
def coarse(data):
    return coarse_data(data)
