"""The suite that the probe runs. It brings each kind of object about, in the states that add attributes to it."""

from typing import Any

import pytest


@pytest.fixture(params=[1])
def number(request: Any) -> Any:
    return request.param


@pytest.fixture
def observe(request: Any) -> Any:
    return request.config.pluginmanager.get_plugin("probe").survey.record_object


class TestClass:
    @pytest.mark.parametrize("letter", ["a"])
    def test_method(self, request: Any, observe: Any, number: int, letter: str) -> None:
        observe("request", request)
        observe("mark", pytest.mark.skipif(False, reason=""))
        if hasattr(request.node, "get_marker"):
            observe("mark", request.node.get_marker("parametrize"))
        if hasattr(request.node, "get_closest_marker"):
            observe("mark", request.node.get_closest_marker("parametrize"))


def test_raises(observe: Any) -> None:
    with pytest.raises(ValueError) as excinfo:
        int("x")
    observe("excinfo", excinfo)


@pytest.mark.xfail(reason="")
def test_expected_failure() -> None:
    raise ValueError


@pytest.mark.parametrize("name", ["testdir", "pytester"])
def test_inner_run(request: Any, observe: Any, name: str) -> None:
    try:
        tester = request.getfixturevalue(name)
    except LookupError as error:
        if getattr(error, "argname", None) != name:
            raise
        pytest.skip("not in this release")
    tester.makepyfile("def test_inner(): pass")
    observe("runresult", tester.runpytest("--assert=plain"))
    observe(name, tester)
