"""pytest plugin: records each test's id, values, marks and outcome for mark-migrate.

It runs in the user's environment, so it keeps to Python 2.7 and to what pytest 3.0 has.
"""

import hashlib
import inspect
import json
import os
import platform
import re
import sys
import tempfile

import pytest

MYPY = False
if MYPY:
    from typing import Any, Dict, List, Optional, Tuple  # noqa: F401 (for the type comments)

OUTPUT_VARIABLE = "MARK_MIGRATE_RECORD_TO"
MAX_DEPTH = 8
MAX_LENGTH = 2000
ADDRESS = re.compile(r"(?<= at )0x[0-9a-fA-F]+|(?<= id=')\d+(?=')")
# A test has several reports; the gravest outcome counts.
GRAVITY = ["not run", "passed", "skipped", "xpassed", "xfailed", "error", "failed"]
TEXT = type(b"".decode("ascii"))


def show(value, depth=0):
    # type: (Any, int) -> str
    """Like repr, but without what differs between runs and between Pythons."""
    kind = type(value)
    if depth > MAX_DEPTH:
        return "..."
    if kind is TEXT or kind is str:
        text = value if kind is TEXT else value.decode("utf-8", "replace")
        return json.dumps(text)
    if issubclass(kind, dict):
        pairs = [show(k, depth + 1) + ": " + show(v, depth + 1) for k, v in dict.items(value)]
        return "{%s}" % ", ".join(sorted(pairs))
    if kind in (set, frozenset):
        return "%s({%s})" % (kind.__name__, ", ".join(sorted(show(v, depth + 1) for v in value)))
    if kind in (list, tuple):
        return ("[%s]" if kind is list else "(%s)") % ", ".join(show(v, depth + 1) for v in value)
    if inspect.isclass(value) or inspect.isroutine(value) or inspect.ismodule(value):
        return "<%s>" % getattr(value, "__name__", "callable")
    return ADDRESS.sub("0x", repr(value))


def describe(value, places):
    # type: (Any, List[Tuple[str, str]]) -> str
    try:
        text = show(value)
    except Exception:  # A user's __repr__ may raise anything.
        return "<unprintable %s>" % type(value).__name__
    for path, name in places:
        text = text.replace(path, name)
    if len(text) <= MAX_LENGTH:
        return text
    digest = hashlib.sha256(json.dumps(text).encode("ascii")).hexdigest()
    return "%s... (sha256 %s)" % (text[:200], digest[:16])


def marks_of(item):
    # type: (Any) -> List[Any]
    if hasattr(item, "iter_markers"):
        return list(item.iter_markers())
    marks = []  # type: List[Any]
    for name in item.keywords:
        holder = item.keywords[name]
        # On Python 2 these are classic classes, for which type() says only "instance".
        kind = holder.__class__.__name__
        if kind == "MarkInfo":
            marks.extend(holder)
        elif kind == "MarkDecorator":
            marks.append(holder)
    return marks


def is_empty_parameter_set(mark):
    # type: (Any) -> bool
    return repr(mark.kwargs.get("reason")).lstrip("u'\"").startswith("got empty parameter set")


def describe_test(item, places):
    # type: (Any, List[Tuple[str, str]]) -> Dict[str, Any]
    marks = [mark for mark in marks_of(item) if mark.name != "parametrize"]
    params = getattr(getattr(item, "callspec", None), "params", {})
    values = {name: describe(value, places) for name, value in params.items()}  # type: Optional[Dict[str, str]]
    if type(item.parent).__name__ == "Generator":
        # The cases of a yield test have arguments but no names for them.
        values = None
    shown = []
    for mark in marks:
        if is_empty_parameter_set(mark):
            values = dict.fromkeys(params, "<no rows>")
            shown.append(mark.name + "(<no rows>)")
            continue
        arguments = [describe(argument, places) for argument in mark.args]
        arguments += sorted("%s=%s" % (k, describe(v, places)) for k, v in mark.kwargs.items())
        shown.append("%s(%s)" % (mark.name, ", ".join(arguments)))
    return {"id": item.nodeid, "values": values, "marks": sorted(shown)}


def outcome_of(report):
    # type: (Any) -> str
    if hasattr(report, "wasxfail"):
        return "xfailed" if report.skipped else "xpassed"
    if report.failed:
        return "failed" if report.when == "call" else "error"
    if report.skipped:
        return "skipped"
    return "passed" if report.passed and report.when == "call" else "not run"


def forget_environment():
    # type: () -> None
    """Keeps this plugin out of any pytest that the tests themselves start."""
    os.environ.pop(OUTPUT_VARIABLE, None)
    for variable, separator, own in [
        ("PYTEST_PLUGINS", ",", __name__),
        ("PYTHONPATH", os.pathsep, os.path.dirname(os.path.abspath(__file__))),
    ]:
        rest = [entry for entry in os.environ.pop(variable, "").split(separator) if entry != own]
        if any(rest):
            os.environ[variable] = separator.join(rest)


class Recorder(object):
    """Under xdist the workers see the tests and the controller their outcomes, so each process writes a file."""

    def __init__(self, config, folder):
        # type: (Any, str) -> None
        self.folder = folder
        self.places = [(sys.prefix + os.sep, "<prefix>/"), (str(config.rootdir) + os.sep, "<rootdir>/")]
        self.record = {
            "pytest": pytest.__version__,
            "python": platform.python_version(),
            "isWorker": hasattr(config, "workerinput") or hasattr(config, "slaveinput"),
            "collectOnly": bool(config.getoption("collectonly")),
            "tests": [],
            "outcomes": {},
            "collectionErrors": [],
        }  # type: Dict[str, Any]

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self):
        # type: () -> None
        forget_environment()

    def pytest_collectreport(self, report):
        # type: (Any) -> None
        if report.failed:
            self.record["collectionErrors"].append(report.nodeid)

    def pytest_collection_finish(self, session):
        # type: (Any) -> None
        self.record["tests"] = [describe_test(item, self.places) for item in session.items]

    def pytest_runtest_logreport(self, report):
        # type: (Any) -> None
        outcomes = self.record["outcomes"]
        so_far = outcomes.get(report.nodeid, "not run")
        outcomes[report.nodeid] = max(so_far, outcome_of(report), key=GRAVITY.index)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, exitstatus):
        # type: (int) -> None
        self.record["exitStatus"] = int(exitstatus)
        descriptor, _ = tempfile.mkstemp(".json", dir=self.folder)
        with os.fdopen(descriptor, "w") as output:
            json.dump(self.record, output)


def pytest_configure(config):
    # type: (Any) -> None
    folder = os.environ.get(OUTPUT_VARIABLE)
    if folder:
        config.pluginmanager.register(Recorder(config, folder))
