import pytest

from sirverify.rigor.scope import scope


@pytest.fixture
def in_scope():
    """For tests of the inner layers, which expect the caller to have opened a scope."""
    with scope(120):
        yield
