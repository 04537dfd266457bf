"""Settings for the whole run."""

import gc
import os
from unittest import mock

import pytest

import warm

pytest_plugins = ["browser"]
collect_ignore = ["warm"]  # scripts, which the search for doctests would run

# These start first, so that no core is left to finish one alone.
LONGEST = ["test_corpora.py", "test_docs.py", "test_contract.py", "test_embeddings.py", "test_scale.py"]
LONGEST += ["test_stops.py", "test_faults.py", "test_cluster.py", "test_ensemble.py", "test_plug_ins.py"]
NEURAL = {"neural", "test_neural.py", "test_ensemble.py", "test_docs.py"}  # whose commands may need PyTorch


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: LONGEST.index(item.path.name) if item.path.name in LONGEST else len(LONGEST))


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks through all of PyTorch and scikit-learn
    gc.set_threshold(50_000)  # as the command does


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    warm.has_torch = not NEURAL.isdisjoint(item.path.parts[-2:])


@pytest.fixture(scope="module", autouse=True)
def environment():
    """A Dask cluster sets variables such as PYTHONHASHSEED, which later commands would inherit."""
    with mock.patch.dict(os.environ):
        yield
