"""Prints the public names of the modules that are named, with their parameters and members, as JSON."""

import importlib
import inspect
import json
import re
import sys


def parameters(function):
    """A parameter that can be given by position is listed with it. `**options` stands for the keys of its type."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            for kind in re.findall(r"Unpack\[(\w+)\]", str(parameter.annotation)):
                yield from getattr(importlib.import_module("silh_stream._options"), kind).__annotations__
            continue
        yield parameter.name
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{parameter.name} at {position}"
        if parameter.default is not parameter.empty:
            yield f"{parameter.name} is optional"


def members(kind):
    for base in kind.__mro__[1:]:
        if not base.__module__.startswith("silh_stream"):
            yield f"is a {base.__name__}"
    for base in kind.__mro__:
        if base.__module__.startswith("silh_stream"):
            yield from (name for name in [*vars(base), *inspect.get_annotations(base)] if not name.startswith("_"))


names = {}
for module in map(importlib.import_module, sys.argv[1:]):
    for name in module.__all__:
        value = getattr(module, name)
        found = members(value) if inspect.isclass(value) else parameters(value)
        names[f"{module.__name__}.{name}"] = sorted(set(found))
print(json.dumps(names))
