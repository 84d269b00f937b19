"""The public interface as data: every public name, with its arguments.

`python -m tests.released.interface` adds today's names to interface.json. Run it at a release.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import wearout
import wearout.notebook

PINNED = Path(__file__).with_name("interface.json")


def arguments(function):
    """Each argument as "name kind", and then "=" and its default if it has one."""
    listed = []
    for p in inspect.signature(function).parameters.values():
        default = "" if p.default is p.empty else f" ={p.default!r}"
        listed.append(f"{p.name} {p.kind.name.lower()}{default}")
    return [argument for argument in listed if not argument.startswith(("self ", "_"))]


def _members(name, kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in sorted({*dir(kind), *fields}):
        if not member.startswith("_") and not hasattr(Exception, member):
            value = getattr(kind, member, None)
            method = inspect.isroutine(value) and callable(value) and member not in fields
            yield f"{name}.{member}", arguments(value) if method else None


def interface():
    """A mapping from each public name to its arguments, or to None if it is not called."""
    found = {}
    for module in (wearout, wearout.notebook):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            error = inspect.isclass(thing) and issubclass(thing, Exception)
            found[name] = arguments(thing) if callable(thing) and not error else None
            if inspect.isclass(thing):
                found.update(_members(name, thing))
    return found


def breaks(released, current):
    """How a call that fits the `released` arguments could fail, or change, under the `current`."""
    before, after = ([a.split(" ", 2) for a in listed] for listed in (released, current))
    named = {name: (place, kind, default) for place, (name, kind, *default) in enumerate(after)}
    for place, (name, kind, *default) in enumerate(before):
        if kind.startswith("var_"):
            if kind not in [a[1] for a in after]:
                yield f"no longer takes {kind} arguments"
        elif name not in named:
            yield f"{name} is gone"
        elif kind != "keyword_only" and named[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default and named[name][2] != default:
            yield f"{name} has another default"
    for name, kind, *default in after:
        if not (default or kind.startswith("var_") or name in [a[0] for a in before]):
            yield f"{name} is new, and has no default"


if __name__ == "__main__":
    pinned = json.loads(PINNED.read_text(encoding="utf-8")) if PINNED.exists() else {}
    lines = [
        f" {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted((pinned | interface()).items())
    ]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
