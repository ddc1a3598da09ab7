/** The tests run each of these on current pytest. */
export const MARK_RECIPES = `
**MarkInfo**

\`MarkInfo\` merged all marks of a name. Ask the node for the marks, closest first, and merge only what you need. In the
old \`kwargs\` the farthest mark won, as it does here; reverse the list to let the closest win.

\`\`\`python
import pytest

pytestmark = pytest.mark.env("db", retries=1)


@pytest.fixture
def env(request):
    marks = list(request.node.iter_markers("env"))
    args = [arg for mark in marks for arg in mark.args]
    kwargs = {key: value for mark in marks for key, value in mark.kwargs.items()}
    return args, kwargs


@pytest.mark.env("cache", retries=3)
def test_merged(env):
    assert env == (["cache", "db"], {"retries": 1})
\`\`\`

For \`isinstance(value, MarkInfo)\` over a node's keywords, iterate \`node.iter_markers()\`.

**MarkEvaluator: a conditional mark of your own**

Let the mark take a boolean, and act on it in a hook or an autouse fixture.

\`\`\`python
import sys

import pytest


@pytest.fixture(autouse=True)
def skip_unless(request):
    for mark in request.node.iter_markers("skip_unless"):
        if not all(mark.args):
            pytest.skip(mark.kwargs["reason"])


@pytest.mark.skip_unless(sys.version_info < (3,), reason="needs Python 2")
def test_skipped():
    assert unicode("text")


@pytest.mark.skip_unless(sys.version_info >= (3,), reason="needs Python 3")
def test_run():
    assert str is not bytes
\`\`\`

**MarkEvaluator: skipping on a fixture's value**

\`skipif\` is evaluated before fixtures exist. Give the mark a function whose parameters name fixtures, and call it from
an autouse fixture. \`with_args\` keeps pytest from taking the function for the test.

\`\`\`python
import inspect

import pytest


@pytest.fixture(autouse=True)
def skip_when(request):
    for mark in request.node.iter_markers("skip_when"):
        (condition,) = mark.args
        names = inspect.signature(condition).parameters
        if condition(*[request.getfixturevalue(name) for name in names]):
            pytest.skip(mark.kwargs["reason"])


@pytest.fixture(params=["sqlite", "postgres"])
def backend(request):
    return request.param


@pytest.mark.skip_when.with_args(lambda backend: backend == "sqlite", reason="no arrays")
def test_arrays(backend):
    assert backend == "postgres"
\`\`\`
`;
