import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import sampdesign as sd
from sampdesign.cli.app import main
from tests.cases import EXAMPLES, SPHERICAL

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """Test processes run side by side, and their threads would fight for the cores."""
    import scipy.linalg  # noqa: F401

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real field files, which are not part of the project."""
    folder = os.environ.get("SAMPDESIGN_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SAMPDESIGN_DATA does not name the folder of real fields")
    return Path(folder)


@pytest.fixture(scope="session")
def field():
    return sd.read_region(EXAMPLES / "field.geojson")


@pytest.fixture(scope="session")
def small_plan(field):
    costs = sd.Costs(100, 10, 5, {"square": 1}, "EUR")
    start = field.shape.bounds[:2]
    return sd.plan(
        field, SPHERICAL, target=0.75, layout="square", costs=costs, start=start, unit="mg/kg"
    )


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run
