import gc
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
REAL_DATA = Path(os.environ.get("FIRECOVER_TEST_DATA", ROOT.parent / "shared" / "data"))

# As in the command line: idle threads would spin on the other worker's core, and most objects are here to stay.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of real cities and published problems, named by FIRECOVER_TEST_DATA."""
    if not REAL_DATA.is_dir():
        pytest.skip(f"no real data at {REAL_DATA}; set FIRECOVER_TEST_DATA")
    return REAL_DATA


@pytest.fixture
def cli():
    """Runs a command in this process, and returns its result after checking the exit code."""
    from typer.testing import CliRunner

    from firecover.cli import app

    def run(*arguments, code=0):
        result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == code, result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def demo():
    """The demo's workspace. Results are remembered across tests; vary it with `but`."""
    from firecover.settings import Study
    from firecover.study.workspace import Workspace

    return Workspace(Study(demo=True))


@pytest.fixture(scope="session")
def modelled(demo):
    """The demo as if its log had no arrivals, so that plans are for coverage."""
    return demo.but({"travel.calibrated": False})


@pytest.fixture(scope="session")
def coarse(demo):
    """The demo on large cells, for tests that plan many times."""
    return demo.but({"resolution": 8, "risk_model": "kde", "time_limit": 5})


@pytest.fixture
def log(tmp_path):
    """A file with one in twelve of the demo's incidents."""
    import pandas as pd

    import data

    pd.read_csv(data.DEMO / "incidents.csv")[::12].to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"
