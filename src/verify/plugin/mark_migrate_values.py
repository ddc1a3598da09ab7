"""Turns tests' values into text, without letting a user's `__repr__` affect any test."""

import hashlib
import inspect
import json
import os
import re
import time
import warnings

MYPY = False
if MYPY:
    from typing import Any, Callable, List, Optional, Tuple  # noqa: F401 (for the type comments)

MAX_DEPTH = 8
MAX_LENGTH = 2000
ADDRESS = re.compile(r"(?<= at )0x[0-9a-fA-F]+|(?<= id=')\d+(?=')")
TEXT = type(b"".decode("ascii"))
SCALARS = (type(None), bool, int, type(10**30), float, complex, bytes)
POLL_SECONDS = 0.02
MAX_WAIT_SECONDS = 120


class NeedsUserCode(BaseException):
    """A value can be shown only by its own `__repr__`."""


class Describer(object):
    """Like repr, but without what differs between runs, between Pythons and between releases of pytest."""

    def __init__(self, places, is_format_1):
        # type: (List[Tuple[str, str]], bool) -> None
        self.places = places
        self.is_format_1 = is_format_1
        # Format 1 called `__repr__` before the tests ran, so only the same again compares with it.
        self.may_run_user_code = is_format_1

    def describe(self, value):
        # type: (Any) -> str
        try:
            text = self.show(value, 0)
        except (NeedsUserCode, KeyboardInterrupt):
            raise
        except BaseException:  # A `__repr__` may raise anything, pytest's own outcomes included.
            return "<unprintable %s>" % type(value).__name__
        for path, name in self.places:
            text = text.replace(path, name)
        if len(text) <= MAX_LENGTH:
            return text
        digest = hashlib.sha256(json.dumps(text).encode("ascii")).hexdigest()
        return "%s... (sha256 %s)" % (text[:200], digest[:16])

    def show(self, value, depth):
        # type: (Any, int) -> str
        kind = type(value)
        if depth > MAX_DEPTH:
            return "..."
        if kind is TEXT or kind is str:
            return json.dumps(value if kind is TEXT else value.decode("utf-8", "replace"))
        if issubclass(kind, dict):
            pairs = [self.show(k, depth + 1) + ": " + self.show(v, depth + 1) for k, v in dict.items(value)]
            return "{%s}" % ", ".join(sorted(pairs))
        if kind in (set, frozenset):
            return "%s({%s})" % (kind.__name__, ", ".join(sorted(self.show(v, depth + 1) for v in value)))
        if kind in (list, tuple):
            return ("[%s]" if kind is list else "(%s)") % ", ".join(self.show(v, depth + 1) for v in value)
        if kind in SCALARS:
            return repr(value)
        is_plain = kind is type or kind is type(os) or kind is type(len) or kind is type(lambda: 0)
        if not is_plain and not self.may_run_user_code:
            raise NeedsUserCode
        if inspect.isclass(value) or inspect.isroutine(value) or inspect.ismodule(value):
            return "<%s>" % getattr(value, "__name__", "callable")
        if not self.is_format_1 and kind.__name__ in ("RaisesContext", "RaisesExc"):
            expected = getattr(value, "expected_exceptions", None) or value.expected_exception
            match = getattr(value, "match_expr", None) or getattr(value, "match", None)
            parts = [expected if isinstance(expected, tuple) else (expected,), getattr(match, "pattern", match)]
            return "<raises %s>" % self.show(parts, depth + 1)
        return ADDRESS.sub("0x", repr(value))


def is_alive(pid):
    # type: (int) -> bool
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


class Postponed(object):
    """Computes a result after the tests, but from the values as they are now: a copy of the process keeps those.

    Where the process cannot be copied, the result comes from the values as the tests leave them.
    """

    def __init__(self, compute, folder, should_copy):
        # type: (Callable[[], Any], str, bool) -> None
        self.compute = compute
        self.stem = os.path.join(folder, "values-%d" % os.getpid())
        if should_copy and hasattr(os, "fork"):
            self.copy_process()

    def copy_process(self):
        # type: () -> None
        parent = os.getpid()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                child = os.fork()
        except OSError:
            return
        if child:
            os.waitpid(child, 0)
            return
        try:
            # A second copy is no child of the tests' process, and it holds none of their files open.
            copy = os.fork()
            if copy:
                self.write("pid", copy)
            else:
                null = os.open(os.devnull, os.O_RDWR)
                for stream in range(3):
                    os.dup2(null, stream)
                os.closerange(3, 4096)
                while is_alive(parent) and not os.path.exists(self.stem + ".go"):
                    time.sleep(POLL_SECONDS)
                if is_alive(parent):
                    self.write("done", self.compute())
        finally:
            os._exit(0)

    def write(self, ending, value):
        # type: (str, Any) -> None
        with open(self.stem + ".part" + ending, "w") as output:
            json.dump(value, output)
        os.rename(self.stem + ".part" + ending, self.stem + "." + ending)

    def read(self, ending):
        # type: (str) -> Any
        if not os.path.exists(self.stem + "." + ending):
            return None
        with open(self.stem + "." + ending) as stored:
            return json.load(stored)

    def result(self):
        # type: () -> Any
        copy = self.read("pid")
        if copy:
            self.write("go", True)
            for _ in range(int(MAX_WAIT_SECONDS / POLL_SECONDS)):
                if os.path.exists(self.stem + ".done") or not is_alive(copy):
                    break
                time.sleep(POLL_SECONDS)
            else:
                os.kill(copy, 9)
        done = self.read("done")
        return self.compute() if done is None else done
