import os

import pytest


@pytest.fixture(scope="session")
def leave_out():
    """Skip a test and say why, unless this is a run that must leave nothing out."""

    def leave_out(reason):
        (pytest.fail if os.environ.get("WEAROUT_ALL_TESTS") else pytest.skip)(f"Left out: {reason}")

    return leave_out
