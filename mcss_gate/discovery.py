"""Finding the classes that a package's files define, so that adding one needs no list."""

import importlib
import pkgutil
from typing import Any


def subclasses_in(package: str, base: type) -> list[Any]:
    """Of `base`, by module and then as defined. Its own module is left out."""
    found = []
    folders = importlib.import_module(package).__path__
    for _, name, _ in pkgutil.walk_packages(folders, f"{package}."):
        if name != base.__module__:
            members = vars(importlib.import_module(name)).values()
            classes = (each for each in members if isinstance(each, type))
            found += [c for c in classes if issubclass(c, base) and c.__module__ == name]
    return found
