import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each worker has one core

import pytest
from hypothesis import settings

from tests.project import STUDY, Project

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

COSTLY_FIXTURES = ("smoke", "built", "small", "generic", "study", "compared", "declared")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a costly fixture go to one worker, which builds it once."""
    for item in items:
        for name in [name for name in COSTLY_FIXTURES if name in item.fixturenames][:1]:
            item.add_marker(pytest.mark.xdist_group(name))
        if item.path.name.endswith(("chains.py", "chain.py")):  # they share cached samples
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
        if set(item.fixturenames) & {*COSTLY_FIXTURES, "project", "old_project", "second_project"}:
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "mon étude (2)")


@pytest.fixture(scope="session")
def smoke(tmp_path_factory):
    """The whole DAG at the smoke scale. Tests that change it work on a copy."""
    built = Project(tmp_path_factory.mktemp("smoke"))
    built.build("all")
    return built


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """One paper, a study of a map and the reports."""
    built = Project(tmp_path_factory.mktemp("small"))
    built.configure(papers=["nakagiri"], experiments={"wood": STUDY})
    built.build("all", "experiments")
    return built


@pytest.fixture
def copy(small, tmp_path):
    return small.copy_to(tmp_path / "copy")
