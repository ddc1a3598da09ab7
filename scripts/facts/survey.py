"""The answers that one release gives. A fact is a path in the data file, such as `attributes config warn`."""

from __future__ import annotations

import inspect
import warnings
from typing import Iterable

MISSING = object()
PACKAGES = ("pytest", "_pytest")


def read(owner: object, name: str) -> object:
    try:
        # A deprecated name still works, even where pytest turns its warning into an error by default.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return getattr(owner, name)
    # pytest's own outcomes, which some removed attributes raise, are not of type Exception.
    except BaseException:
        return MISSING


def is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def is_ours(module_name: str) -> bool:
    return module_name.split(".")[0] in PACKAGES


class Survey:
    def __init__(self, questions: Iterable[str]) -> None:
        self.answers: dict[str, bool] = {}
        self.questions: dict[str, set[str]] = {}
        for question in questions:
            table, _, name = question.rpartition(" ")
            self.questions.setdefault(table, set()).add(name)

    def asked(self, table: str) -> set[str]:
        """What earlier releases had. A shim answers to these names without listing them."""
        return self.questions.get(table, set())

    def record(self, table: str, name: str, is_there: bool) -> None:
        """One sighting is enough, since an attribute may exist in one phase or on one kind of node alone."""
        if not is_dunder(name) and (is_there or name in self.asked(table)):
            fact = f"{table} {name}"
            self.answers[fact] = is_there or self.answers.get(fact, False)

    def record_all(self, table: str, names: Iterable[str]) -> None:
        present = set(names)
        for name in present | self.asked(table):
            self.record(table, name, name in present)

    def record_keywords(self, name: str, call: object) -> None:
        # A metaclass would hide the constructor's parameters.
        target = read(call, "__init__") if inspect.isclass(call) else call
        # The keywords of `pytest.hookimpl` depend on the installed pluggy.
        if not callable(target) or not is_ours(str(read(target, "__module__"))):
            return
        try:
            parameters = list(inspect.signature(target).parameters.values())
        except (TypeError, ValueError):
            return
        table = f"keywords {name}"
        named = {each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)}
        # What `**kwargs` refuses cannot be told from here, so nothing counts as removed.
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
        self.record_all(table, (named - {"self"}) | (self.asked(table) if takes_any else set()))

    def record_object(self, kind: str, live: object) -> None:
        table = f"attributes {kind}"
        # What a base such as `Generic` adds depends on the Python version.
        inherited = {name for base in type(live).__mro__ if not is_ours(base.__module__) for name in vars(base)}
        for name in sorted((set(dir(live)) - inherited) | self.asked(table)):
            value = read(live, name)
            self.record(table, name, value is not MISSING)
            if inspect.ismethod(value) and not name.startswith("_"):
                self.record_keywords(f"{kind}.{name}", value)
