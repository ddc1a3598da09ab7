"""pytest plugin: records each test's id, values, marks and outcome for mark-migrate.

It runs in the user's environment, so it keeps to Python 2.7 and to what pytest 3.0 has.
"""

import json
import os
import platform
import re
import sys
import tempfile

import pytest
from mark_migrate_items import describe_test
from mark_migrate_values import SCALARS, TEXT, Describer, NeedsUserCode, Postponed

MYPY = False
if MYPY:
    from typing import Any, Dict, List, Optional, Set  # noqa: F401 (for the type comments)

OUTPUT_VARIABLE = "MARK_MIGRATE_RECORD_TO"
REQUEST_FILE = "request"
# A test has several reports; the gravest outcome counts.
GRAVITY = ["not run", "passed", "skipped", "xpassed", "xfailed", "error", "failed"]
SCALAR_REPR = re.compile(r"^(?:-?[\d.]+|u?'.*'|True|False|None)$")


def outcome_of(report):
    # type: (Any) -> str
    if hasattr(report, "wasxfail"):
        return "xfailed" if report.skipped else "xpassed"
    if report.failed:
        return "failed" if report.when == "call" else "error"
    if report.skipped:
        return "skipped"
    return "passed" if report.passed and report.when == "call" else "not run"


def failure_of(error, traceback):
    # type: (BaseException, Any) -> Dict[str, Any]
    """An exception with its frames, outermost first. It looks through pytest's wrappers of import errors."""
    while type(error).__name__ in ("CollectError", "ConftestImportFailure"):
        inner = getattr(error, "__cause__", None) or getattr(error, "__context__", None)
        if inner is None:
            break
        error, traceback = inner, getattr(inner, "__traceback__", None)
    frames = []
    while traceback is not None:
        frames.append({"path": os.path.abspath(traceback.tb_frame.f_code.co_filename), "line": traceback.tb_lineno})
        traceback = traceback.tb_next
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        frames.append({"path": os.path.abspath(error.filename), "line": error.lineno})
    # Only its arguments are read, since `__str__` is user code too.
    texts = [each for each in BaseException.__dict__["args"].__get__(error) if type(each) in (str, TEXT)]
    message = vars(error).get("msg") if type(error).__module__ in ("builtins", "_pytest.outcomes") else None
    if not isinstance(message, str):
        message = " ".join(each if type(each) is TEXT else each.decode("utf-8", "replace") for each in texts)
    return {"type": type(error).__name__, "message": message[:2000], "frames": frames[-60:]}


def subtest_of(report):
    # type: (Any) -> str
    """pytest's own subtests hold their keywords as reprs, and those of the plugin as values."""
    is_builtin = type(report).__module__.startswith("_pytest")
    parts = [report.context.msg] if type(report.context.msg) is str else []
    for name, value in sorted(report.context.kwargs.items()):
        text = value if is_builtin and type(value) is str else repr(value) if type(value) in SCALARS + (str,) else ""
        parts.append("%s=%s" % (name, text if SCALAR_REPR.match(text) else "?"))
    return "[%s] %s" % (", ".join(parts), outcome_of(report))


def forget_environment(folder):
    # type: (str) -> None
    """Keeps this plugin out of any pytest that the tests themselves start."""
    os.environ.pop(OUTPUT_VARIABLE, None)
    for variable, separator, own in [("PYTEST_PLUGINS", ",", __name__), ("PYTHONPATH", os.pathsep, folder)]:
        rest = [entry for entry in os.environ.pop(variable, "").split(separator) if entry != own]
        if any(rest):
            os.environ[variable] = separator.join(rest)


def function_id(nodeid):
    # type: (str) -> str
    path, _, rest = nodeid.replace("::()", "").partition("::")
    return "%s::%s" % (path, rest.partition("[")[0].rstrip(":")) if rest else path


class Recorder(object):
    """Under xdist the workers see the tests and the controller their outcomes, so each process writes a file."""

    def __init__(self, config, folder):
        # type: (Any, str) -> None
        self.folder = folder
        with open(os.path.join(folder, REQUEST_FILE)) as stored:
            self.request = json.load(stored)
        if self.request["continues"]:
            config.option.continue_on_collection_errors = True
        places = [(sys.prefix + os.sep, "<prefix>/"), (str(config.rootdir) + os.sep, "<rootdir>/")]
        self.describer = Describer(places, self.request["format"] == 1)
        self.explicit_ids = {}  # type: Dict[str, Set[str]]
        self.postponed = None  # type: Optional[Postponed]
        self.session = None  # type: Any
        self.output = None  # type: Optional[str]
        self.record = {
            "pytest": pytest.__version__,
            "python": platform.python_version(),
            "rootdir": str(config.rootdir),
            "isWorker": hasattr(config, "workerinput") or hasattr(config, "slaveinput"),
            "collectOnly": bool(config.getoption("collectonly")),
            "assertMode": config.getoption("assertmode", "rewrite"),
            "hasSubtests": config.pluginmanager.hasplugin("subtests"),
            "tests": [],
            "results": {},
            "failures": {},
            "collectionErrors": {},
        }  # type: Dict[str, Any]

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self):
        # type: () -> None
        forget_environment(self.folder)

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_generate_tests(self, metafunc):
        # type: (Any) -> Any
        """Notes the ids that the suite gives itself, as against those that pytest makes up."""
        given = self.explicit_ids.setdefault(metafunc.function.__name__, set())
        parametrize = metafunc.parametrize

        def note(id):
            # type: (Any) -> Any
            if type(id) in (str, TEXT):
                given.add(id)
            return id

        def noting(*args, **kwargs):
            # type: (*Any, **Any) -> Any
            __tracebackhide__ = True
            rows = args[1] if len(args) > 1 else kwargs.get("argvalues")
            ids = args[3] if len(args) > 3 else kwargs.get("ids")
            for row in rows if isinstance(rows, (list, tuple)) else ():
                note(row.id if type(row).__name__ == "ParameterSet" else None)
            for each in ids if isinstance(ids, (list, tuple)) else ():
                note(each)
            if callable(ids) and "ids" in kwargs:
                kwargs["ids"] = lambda value: note(ids(value))
            return parametrize(*args, **kwargs)

        metafunc.parametrize = noting
        yield
        del metafunc.parametrize

    def pytest_exception_interact(self, node, call, report):
        # type: (Any, Any, Any) -> None
        if getattr(report, "when", "collect") == "collect" and call.excinfo is not None:
            self.record["collectionErrors"][report.nodeid] = failure_of(call.excinfo.value, call.excinfo.tb)

    def pytest_collectreport(self, report):
        # type: (Any) -> None
        if report.failed:
            unknown = {"type": "", "message": str(report.longrepr)[-2000:], "frames": []}
            self.record["collectionErrors"].setdefault(report.nodeid, unknown)

    def pytest_internalerror(self, excinfo):
        # type: (Any) -> None
        self.record["internalError"] = failure_of(excinfo.value, excinfo.tb)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        # type: (List[Any]) -> None
        if self.request["only"] is not None:
            wanted = set(self.request["only"])
            items[:] = [item for item in items if function_id(item.nodeid) in wanted]

    def describe(self, item):
        # type: (Any) -> Dict[str, Any]
        name = getattr(getattr(item, "function", None), "__name__", "") if hasattr(item, "callspec") else ""
        return describe_test(item, self.describer, self.explicit_ids.get(name, set()))

    def pytest_collection_finish(self, session):
        # type: (Any) -> None
        items = list(session.items)
        tests = []  # type: List[Optional[Dict[str, Any]]]
        for item in items:
            try:
                tests.append(self.describe(item))
            except NeedsUserCode:
                tests.append(None)

        def complete():
            # type: () -> List[Dict[str, Any]]
            self.describer.may_run_user_code = True
            return [test or self.describe(items[index]) for index, test in enumerate(tests)]

        self.postponed = Postponed(complete, self.folder, None in tests and not self.record["collectOnly"])

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item, call):
        # type: (Any, Any) -> None
        # unittest's failures reach the report only through the item.
        excinfo = (vars(item).get("_excinfo") or [call.excinfo])[0]
        if excinfo is not None:
            failures = self.record["failures"].setdefault(item.nodeid, {})
            failures.setdefault(call.when, failure_of(excinfo.value, excinfo.tb))

    def pytest_runtest_logreport(self, report):
        # type: (Any) -> None
        result = self.record["results"].setdefault(
            report.nodeid, {"outcome": "not run", "failedIn": [], "subtests": []}
        )
        outcome = outcome_of(report)
        is_subtest = hasattr(getattr(report, "context", None), "kwargs")
        if is_subtest:
            result["subtests"].append(subtest_of(report))
        if report.failed or not is_subtest:
            result["outcome"] = max(result["outcome"], outcome, key=GRAVITY.index)
        if (report.failed or (outcome == "xfailed" and not is_subtest)) and report.when not in result["failedIn"]:
            result["failedIn"].append(report.when)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session):
        # type: (Any) -> None
        self.session = session
        self.record["tests"] = self.postponed.result() if self.postponed else []
        self.save()

    def pytest_unconfigure(self):
        # type: () -> None
        # A plugin may change the exit status until the session has finished. A worker may not get this far.
        if self.session is not None or "internalError" in self.record:
            self.save()

    def save(self):
        # type: () -> None
        self.record["exitStatus"] = 3 if self.session is None else int(self.session.exitstatus)
        if self.output is None:
            descriptor, self.output = tempfile.mkstemp(".json", dir=self.folder)
            os.close(descriptor)
        with open(self.output, "w") as output:
            json.dump(self.record, output)


def pytest_configure(config):
    # type: (Any) -> None
    folder = os.environ.get(OUTPUT_VARIABLE)
    if folder:
        config.pluginmanager.register(Recorder(config, folder))
