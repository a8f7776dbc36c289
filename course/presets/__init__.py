"""Named instruments with good defaults: `presets.render("drum", gamma=300)`.

A preset is a module here with a function `render`, whose keyword arguments are its settings. The module's
docstring explains them: `help("course.presets.gong")`. A hyphen in a name is an underscore in the module's.
"""

import inspect
import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from course.take import Take


def names() -> list[str]:
    """The names of all the presets."""
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def _function(name: str) -> Callable[..., "Take"]:
    if name not in names():
        raise ValueError(f"There is no preset {name!r}. The presets are: {', '.join(names())}")
    return import_module(f"{__name__}.{name.replace('-', '_')}").render


def settings(name: str) -> dict[str, Any]:
    """A preset's settings, with their defaults.

    Args:
        name: One of `names()`.
    """
    return {key: item.default for key, item in inspect.signature(_function(name)).parameters.items()}


def render(name: str, /, **changes: object) -> "Take":
    """Play a preset, and return its take.

    Args:
        name: One of `names()`.
        changes: New values for some of its `settings`.
    """
    known = settings(name)
    for key in changes:
        if key not in known:
            raise ValueError(
                f"The preset {name} has no setting {key!r}. Its settings are: {', '.join(known)}"
            )
    return _function(name)(**changes)
