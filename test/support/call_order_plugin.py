"""Writes to $ORACLE_OUTPUT what each test module logged while it ran, and its outcomes."""

import itertools
import json
import os

import calls

runs = {}


def module_of(node):
    return node.nodeid.split("::")[0]


def run_of(node):
    return runs.setdefault(module_of(node), {"log": [], "outcomes": [], "errors": []})


def record(report):
    run_of(report)["outcomes"].append(("expected to fail, " if hasattr(report, "wasxfail") else "") + report.outcome)
    if report.failed:
        run_of(report)["errors"].append(str(report.longrepr).strip().splitlines()[-1])


def pytest_collectreport(report):
    if not report.passed:
        record(report)


def pytest_runtest_logreport(report):
    if report.when == "call" or not report.passed:
        record(report)


def pytest_runtestloop(session):
    """Runs each module as a session of its own, so that no finalizer runs during another module."""
    # pytest 3 sets a module up to collect its yield tests, and leaves the last one so.
    getattr(session._setupstate, "teardown_all", lambda: None)()
    for _, group in itertools.groupby(session.items, module_of):
        items = list(group)
        del calls.CALLS[:]
        for item, following in zip(items, items[1:] + [None]):
            item.config.hook.pytest_runtest_protocol(item=item, nextitem=following)
        run_of(items[0])["log"].extend(calls.CALLS)
    return True


def pytest_unconfigure():
    with open(os.environ["ORACLE_OUTPUT"], "w") as output:
        json.dump(runs, output)
