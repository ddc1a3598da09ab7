"""The hooks, command-line options and ini keys of a configured pytest."""

from __future__ import annotations

import contextlib
import io
from typing import Any

from survey import Survey


def record_hooks(survey: Survey, config: Any) -> None:
    # An implementation with no specification gets a caller too, but pytest never calls it.
    callers = vars(config.pluginmanager.hook)
    hooks = {name: hook for name, hook in callers.items() if name.startswith("pytest_") and hook.has_spec()}
    survey.record_all("hooks", hooks)
    for name, hook in hooks.items():
        # Before pluggy 0.8 the caller itself held the argument names.
        survey.record_all(f"hookArguments {name}", getattr(hook, "spec", hook).argnames)


def accepts_option(parser: Any, option: str) -> bool:
    """Asks the parser, which may take the option as an abbreviation of a longer one."""
    complaint = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaint):
            return option not in parser.parse_known_and_unknown_args([option])[1]
    except (Exception, SystemExit) as error:
        message = f"{error}{complaint.getvalue()}"
        if "ambiguous option" in message:
            return False
        if "expected one argument" in message:
            return True
        raise


def record_options(survey: Survey, config: Any) -> None:
    parser = config._parser
    declared = {
        name for group in [*parser._groups, parser._anonymous] for each in group.options for name in each.names()
    }
    accepted = {option for option in survey.asked("options") - declared if accepts_option(parser, option)}
    survey.record_all("options", [name for name in declared | accepted if name.startswith("-")])


def accepts_ini_key(config: Any, key: str) -> bool:
    try:
        config.getini(key)
    except ValueError:
        return False
    return True


def record_ini_keys(survey: Survey, config: Any) -> None:
    declared = set(config._parser._inidict)
    aliases = {key for key in survey.asked("iniKeys") - declared if accepts_ini_key(config, key)}
    survey.record_all("iniKeys", declared | aliases)
