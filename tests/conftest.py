import pytest
from hypothesis import settings

from tests.project import Project

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "mon étude (2)")


@pytest.fixture(scope="session")
def smoke(tmp_path_factory):
    """The whole DAG at the smoke scale. Tests that change it work on a copy."""
    built = Project(tmp_path_factory.mktemp("smoke"))
    built.snakemake()
    return built
