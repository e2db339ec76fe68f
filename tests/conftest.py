import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of real cities and published problems, named by FIRECOVER_TEST_DATA."""
    folder = Path(os.environ.get("FIRECOVER_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real data at {folder}; set FIRECOVER_TEST_DATA")
    return folder
