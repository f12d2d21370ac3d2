"""Every public name has a docstring that speaks of each of its arguments."""

import inspect
import re
from enum import Enum
from importlib import import_module

import pytest

from tests.support import PACKAGES


def public_callables():
    found = {}
    for package in PACKAGES:
        module = import_module(f"mm545x{package}")
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing) or inspect.isfunction(thing):
                found[name] = thing
            for member_name, member in vars(thing).items() if inspect.isclass(thing) else ():
                is_ours = not member_name.startswith("_") and member_name != "elaborate"
                if is_ours and inspect.isfunction(member):
                    found[f"{name}.{member_name}"] = member
    return found


PUBLIC = public_callables()


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_speaks_of_each_argument(name):
    thing = PUBLIC[name]
    # A dataclass with no docstring gets its signature as one.
    assert thing.__doc__ and not thing.__doc__.startswith(f"{name}(")
    if not (inspect.isclass(thing) and issubclass(thing, Exception | Enum)):
        arguments = {each for each in inspect.signature(thing).parameters if each[0] != "_"}
        assert arguments - {"self"} - set(re.findall(r"\w+", thing.__doc__)) == set()
