"""Gives a function the keywords of its job, in its signature and in its docstring."""

from __future__ import annotations

import difflib
import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar, get_args

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


class Shown(str):
    """An annotation that a signature shows without quotes."""

    def __repr__(self) -> str:
        return str(self)


def camel_case(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word.title() for word in rest)


def snake_case(name: str) -> str:
    return re.sub("[A-Z]", lambda letter: f"_{letter[0].lower()}", name)


def spelled(keywords: Iterable[str]) -> dict[str, str]:
    """Each keyword by the engine's name for it."""
    return {camel_case(keyword): keyword for keyword in keywords}


def type_text(kind: object) -> str:
    """Without modules' names, and without the many members of numpy's ArrayLike."""
    text = kind.__name__ if kind in (bool, int, float, str) else str(kind)
    if "numpy" in text:
        return "str | int | ArrayLike"
    return re.sub(r"\b[a-z.]+\.(?=[A-Z])", "", text)


def with_keywords(kind: type) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """`kind` is a class of _keywords.py, which is also the type of the function's `**options`."""
    declared = {name: get_args(annotation) for name, annotation in kind.__annotations__.items()}

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Shown(f"{type_text(value)} | None")
            )
            for name, (value, _) in declared.items()
        ]
        known = [each.name for each in own + added]

        @functools.wraps(function)
        def checked(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
            for name in keywords.keys() - known:
                hint = "".join(f" Did you mean {near!r}?" for near in difflib.get_close_matches(name, known, 1))
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}.{hint}")
            return function(*arguments, **keywords)

        entries = [
            f"{name} : {type_text(value)}\n{textwrap.indent(textwrap.fill(sentence, 100), '    ')}"
            for name, (value, sentence) in declared.items()
        ]
        checked.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        checked.__doc__ = "\n".join([inspect.getdoc(function) or "", "\nOther Parameters\n----------------", *entries])
        return checked

    return decorate
