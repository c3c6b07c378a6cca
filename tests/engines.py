"""The optional engines. Their tests run with --all, and then a missing engine is a failure."""

from importlib.util import find_spec

import pytest


def need(request, module, program):
    if not request.config.getoption("--all"):
        pytest.skip("an optional engine: run with --all")
    assert find_spec(module), f"{module} is not installed"
    assert program, (
        f"{module} lacks its program: install Java, PostgreSQL, Chromium and Firefox as .ci/run does"
    )
