import shutil

import pytest

import gdvdb


@pytest.fixture(scope="session")
def new_catalog(tmp_path_factory):
    """Opens empty catalogs. They are copies of one, which is quicker than making each."""
    empty = tmp_path_factory.mktemp("empty") / "db"
    gdvdb.open(empty).close()
    return lambda: gdvdb.open(shutil.copy(empty, tmp_path_factory.mktemp("catalog")))


@pytest.fixture
def catalog(new_catalog):
    with new_catalog() as catalog:
        yield catalog
