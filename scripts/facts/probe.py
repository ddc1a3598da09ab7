"""Runs a session of the installed pytest and writes down what it has: `probe.py QUESTIONS ANSWERS`, both JSON.

It must be started in an empty folder. pytest's objects are typed `Any` because they differ in every release.
"""

from __future__ import annotations

import json
import shutil
import sys
from pathlib import Path
from typing import Any

import pytest
from interface import record_hooks, record_ini_keys, record_options
from namespaces import Namespaces
from survey import Survey


class Probe:
    """A plugin that looks at each object in every phase in which a plugin is handed it."""

    # The name that the sample finds the plugin under.
    __name__ = "probe"

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.namespaces: Namespaces | None = None

    def observe(self, **objects: object) -> None:
        for kind, live in objects.items():
            if live is not None:
                self.survey.record_object(kind, live)

    def pytest_generate_tests(self, metafunc: Any) -> None:
        self.observe(metafunc=metafunc)

    def pytest_collectreport(self, report: Any) -> None:
        self.observe(report=report)

    def pytest_collection_finish(self, session: Any) -> None:
        # `pytest.config` exists only now: a session sets it, and an inner run takes it away.
        self.namespaces = Namespaces()
        self.namespaces.record(self.survey)
        for record in (record_hooks, record_options, record_ini_keys):
            record(self.survey, session.config)
        self.observe(config=session.config, node=session, fixturemanager=session._fixturemanager)

    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> None:
        self.observe(fixturedef=fixturedef, request=request)

    def pytest_runtest_makereport(self, item: Any, call: Any) -> None:
        self.observe(callinfo=call, excinfo=call.excinfo, callspec=getattr(item, "callspec", None))
        self.observe(config=item.config, fixturemanager=item.session._fixturemanager)
        self.observe(reporter=item.config.pluginmanager.get_plugin("terminalreporter"))
        for node in item.listchain():
            if isinstance(node, (pytest.Session, pytest.Module, pytest.Class, pytest.Function)):
                self.observe(node=node)
        for fixturedefs in item._fixtureinfo.name2fixturedefs.values():
            self.observe(fixturedef=fixturedefs[-1])

    def pytest_runtest_logreport(self, report: Any) -> None:
        self.observe(report=report)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        self.observe(reporter=terminalreporter, config=terminalreporter.config)


def main(questions: Path, answers: Path) -> int:
    shutil.copy(Path(__file__).with_name("sample.py"), "test_sample.py")
    Path("pytest.ini").write_text("[pytest]\n")
    probe = Probe(Survey(json.loads(questions.read_text())))
    # The old assertion rewriters fail on a newer Python.
    status = pytest.main(["--assert=plain", "-p", "pytester", "--basetemp=temp", "test_sample.py"], plugins=[probe])
    if status != 0 or probe.namespaces is None:
        return 1
    snapshot = {
        "version": pytest.__version__,
        "answers": probe.survey.answers,
        "origins": probe.namespaces.origins,
        "words": probe.namespaces.words(),
    }
    answers.write_text(json.dumps(snapshot))
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
