"""What is recorded of one collected test."""

MYPY = False
if MYPY:
    from typing import Any, Dict, List, Optional, Set  # noqa: F401 (for the type comments)

    from mark_migrate_values import Describer  # noqa: F401


def marks_of(item):
    # type: (Any) -> List[Any]
    """Closest first."""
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
    reason = mark.kwargs.get("reason")
    return type(reason) is str and reason.startswith("got empty parameter set")


def indirect_names(item, names):
    # type: (Any, List[str]) -> List[str]
    """pytest serves a direct parameter through a fixture of its own making."""
    definitions = getattr(getattr(item, "_fixtureinfo", None), "name2fixturedefs", {})
    return sorted(
        name
        for name in names
        if definitions.get(name)
        and getattr(definitions[name][-1].func, "__name__", "") != "get_direct_param_fixture_func"
    )


def describe_test(item, describer, explicit_ids):
    # type: (Any, Describer, Set[str]) -> Dict[str, Any]
    describe = describer.describe
    callspec = getattr(item, "callspec", None)
    params = getattr(callspec, "params", {})
    values = {name: describe(value) for name, value in params.items()}  # type: Optional[Dict[str, str]]
    test = {"id": item.nodeid, "indirect": indirect_names(item, list(params))}  # type: Dict[str, Any]
    if type(item.parent).__name__ == "Generator":
        # The cases of a yield test have arguments but no names for them.
        values = None
        arguments = tuple(item._args or ())
        test["call"] = {"whole": describe((item.obj,) + arguments), "arguments": [describe(a) for a in arguments]}
    # `addcall(param=…)` gave a value to every fixture. Without one, this is a bare object.
    param = getattr(callspec, "_globalparam", object())
    if type(param) is not object:
        test["param"] = describe(param)
    shown = []
    for mark in marks_of(item):
        if is_empty_parameter_set(mark):
            values = dict.fromkeys(params, "<no rows>")
            shown.append((mark.name, "<no rows>"))
        elif mark.name != "parametrize":
            parts = [describe(argument) for argument in mark.args]
            parts += sorted("%s=%s" % (k, describe(v)) for k, v in mark.kwargs.items())
            shown.append((mark.name, ", ".join(parts)))
    test["values"] = values
    # Marks of one name keep their order, since the closest one counts.
    test["marks"] = ["%s(%s)" % each for each in sorted(shown, key=lambda each: each[0])]
    test["explicitIds"] = [part for part in getattr(callspec, "_idlist", []) if part in explicit_ids]
    return {key: value for key, value in test.items() if value != [] or key == "marks"}
