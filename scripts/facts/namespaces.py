"""pytest's modules and their names, and where each name is defined."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
import re
import sys
from types import ModuleType

from bindings import bindings_of
from survey import MISSING, PACKAGES, Survey, is_dunder, is_ours, read


def load(name: str) -> ModuleType | None:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        # A module that fails for want of another one has not been removed.
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        return None


def all_modules() -> dict[str, ModuleType]:
    # Old releases make `pytest.collect` at run time, so it is only in sys.modules.
    names = {name for name in sys.modules if is_ours(name)}
    for package in PACKAGES:
        paths = vars(sys.modules[package]).get("__path__", [])
        names.update(found.name for found in pkgutil.walk_packages(paths, f"{package}."))
    return {name: importlib.import_module(name) for name in sorted(names) if not is_dunder(name.split(".")[-1])}


def follow_imports(module: str, name: str) -> tuple[str, str]:
    while is_ours(module) and module in sys.modules:
        source = bindings_of(module).imports.get(name)
        if source is None or source == (module, name):
            break
        module, name = source
    return module, name


class Namespaces:
    def __init__(self) -> None:
        self.modules = all_modules()
        # By identity, since `__module__` lies: outcomes claim `builtins`, and warnings `pytest`.
        self.declared = {
            id(vars(module)[name]): f"{module_name}.{name}"
            for module_name, module in self.modules.items()
            for name in sorted(bindings_of(module_name).declared)
            if name in vars(module) and name not in bindings_of(module_name).imports
        }
        # For each of pytest's own names, the name under which its object is defined.
        self.origins: dict[str, str] = {}

    def origin_of(self, module: str, name: str, value: object) -> str | None:
        """None for what pytest merely imported."""
        if inspect.ismodule(value):
            return value.__name__ if module == "pytest" and value.__name__ == f"pytest.{name}" else None
        if id(value) in self.declared:
            return self.declared[id(value)]
        home, original = follow_imports(module, name)
        if home not in self.modules:
            return None
        # Neither defined nor imported by name: a star import, or put there at run time.
        is_unbound = original not in bindings_of(home).definitions
        if is_unbound and callable(value) and not is_ours(str(read(value, "__module__"))):
            return None
        return f"{home}.{original}"

    def record(self, survey: Survey) -> None:
        for name in set(self.modules) | survey.asked("modules"):
            survey.record("modules", name, load(name) is not None)
        listed = {f"{path}.{name}" for path, module in self.modules.items() for name in dir(module)}
        for dotted in sorted(listed | survey.asked("names")):
            self.record_name(survey, dotted)

    def record_name(self, survey: Survey, dotted: str) -> None:
        path, _, name = dotted.rpartition(".")
        module = load(path)
        if module is None or is_dunder(name):
            survey.record("names", dotted, False)
            return
        value = read(module, name)
        if value is MISSING:
            survey.record("names", dotted, name in bindings_of(path).conditional)
            return
        origin = self.origin_of(path, name, value)
        if origin or dotted in survey.asked("names"):
            survey.record("names", dotted, True)
        if origin:
            self.origins[dotted] = origin
            if path == "pytest" and not name.startswith("_"):
                survey.record_keywords(dotted, value)

    def words(self) -> dict[str, list[str]]:
        """The words of each definition, by which it is recognised after a move."""
        found = {}
        for origin in set(self.origins.values()):
            module, _, name = origin.rpartition(".")
            source = bindings_of(module).definitions.get(name)
            if source:
                found[origin] = sorted(set(re.findall(r"\w+", source)))
        return found
