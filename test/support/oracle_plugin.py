"""Writes each test's values, marks and outcome to $ORACLE_OUTPUT. It shares nothing with the product's recorder."""

import json
import os

seen = {}


def plain(value):
    if isinstance(value, (list, tuple)):
        return [type(value).__name__] + [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return getattr(value, "__name__", None) or repr(value)


def entry(nodeid):
    return seen.setdefault(nodeid.replace("::()", ""), {})


def pytest_collection_finish(session):
    for item in session.items:
        marks = [mark for mark in item.iter_markers() if mark.name != "parametrize"]
        entry(item.nodeid).update(
            values=plain(item.callspec.params if hasattr(item, "callspec") else {}),
            marks=sorted(
                json.dumps([mark.name, plain(mark.args), plain(mark.kwargs)], sort_keys=True) for mark in marks
            ),
        )


def pytest_collectreport(report):
    if report.failed:
        entry(report.nodeid)["outcome"] = "failed to collect: " + str(report.longrepr)[-500:]


def pytest_runtest_logreport(report):
    if report.when == "call" or not report.passed:
        entry(report.nodeid)["outcome"] = ("expected to fail, " if hasattr(report, "wasxfail") else "") + report.outcome


def pytest_unconfigure():
    with open(os.environ["ORACLE_OUTPUT"], "w") as output:
        json.dump(seen, output)
