"""The pages' Jinja templates, which escape whatever they are given unless it is already ``Markup``."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

from rankcombo.utils.text import printable


def resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


@cache
def macros(name: str) -> Any:
    """Load a template's macros. An indented line joins the one before, as white space would show on the page."""
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
    )
    return environment.from_string(re.sub(r"\n +", "", resource(f"{name}.html"))).module
