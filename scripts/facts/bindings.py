"""How a module's source binds its names, which the live module no longer tells."""

from __future__ import annotations

import ast
import importlib.util
import re
import sys
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

ENVIRONMENT = re.compile(r"sys\.(version_info|platform)|os\.name|\b_?PY\d+\b")


@dataclass
class Bindings:
    # The module that each name is imported from, and its name there.
    imports: dict[str, tuple[str, str]] = field(default_factory=dict)
    # The source of each `def`, `class` or assignment.
    definitions: dict[str, str] = field(default_factory=dict)
    # The names that a `def` or a `class` binds.
    declared: set[str] = field(default_factory=set)
    # The names that only some Python versions or platforms get.
    conditional: set[str] = field(default_factory=set)


@lru_cache(maxsize=None)
def bindings_of(module_name: str) -> Bindings:
    module = sys.modules[module_name]
    bindings = Bindings()
    if not vars(module).get("__file__"):
        return bindings
    lines = Path(str(module.__file__)).read_text(encoding="utf-8").split("\n")

    def text(node: ast.stmt | ast.expr) -> str:
        return "\n".join(lines[node.lineno - 1 : node.end_lineno])

    def bind(node: ast.stmt) -> list[str]:
        if isinstance(node, ast.Import):
            found = {alias.asname or alias.name.split(".")[0]: (alias.name, "") for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), module.__package__)
            found = {alias.asname or alias.name: (source, alias.name) for alias in node.names}
        else:
            names = defined_by(node)
            bindings.definitions.update(dict.fromkeys(names, text(node)))
            if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
                bindings.declared.update(names)
            return names
        bindings.imports.update(found)
        return list(found)

    def visit(body: list[ast.stmt], is_conditional: bool) -> None:
        for node in body:
            if isinstance(node, ast.If):
                test = text(node.test)
                running = (
                    node.orelse if re.search(r"if (\w+\.)?(TYPE_CHECKING|False):", test) else node.body + node.orelse
                )
                visit(running, is_conditional or bool(ENVIRONMENT.search(test)))
            elif isinstance(node, ast.Try):
                handlers = [statement for handler in node.handlers for statement in handler.body]
                visit(node.body + handlers + node.orelse, True)
            else:
                names = bind(node)
                if is_conditional:
                    bindings.conditional.update(names)

    visit(ast.parse("\n".join(lines)).body, False)
    return bindings


def defined_by(node: ast.stmt) -> list[str]:
    if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
        return [node.name]
    targets = node.targets if isinstance(node, ast.Assign) else [node.target] if isinstance(node, ast.AnnAssign) else []
    names = [part for target in targets for part in ast.walk(target) if isinstance(part, ast.Name)]
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]
