"""Keep Python's type names, such as <list[str]>, out of the help."""

from typing import Any

from typer.core import TyperArgument, TyperOption


def hide_types(parameters: list[Any]) -> list[Any]:
    """Typer shows a type for every argument, and for each option that has no placeholder."""
    for parameter in parameters:
        if isinstance(parameter, TyperArgument):
            parameter.display_type_rich = lambda ctx: None  # type: ignore[method-assign]
        elif isinstance(parameter, TyperOption) and parameter.metavar is None:
            parameter.metavar = "" if parameter.is_flag else "VALUE"
    return parameters
