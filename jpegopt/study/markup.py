"""Just enough HTML. Text is escaped unless it is `Html`, so a file name can hold anything."""

import base64
from collections.abc import Iterable
from html import escape


class Html(str):
    """Markup that is already safe."""


def join(*parts: str) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def tag(name: str, *content: str, **attributes: str) -> Html:
    """An element. Write `class_` for `class`; empty attributes are left out."""
    return Html(f"<{name}{_attributes(attributes)}>{join(*content)}</{name}>")


def table(headings: Iterable[str], rows: Iterable[tuple[str, Iterable[Html]]]) -> Html:
    """Each row is its heading and its `td` elements."""
    head = tag("tr", *(tag("th", heading, scope="col") for heading in headings))
    body = (tag("tr", tag("th", heading, scope="row"), *cells) for heading, cells in rows)
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="scroll")


def picture(png: bytes, caption: str) -> Html:
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    image = Html(f"<img{_attributes({'src': source, 'alt': caption})}>")
    return tag("figure", image, tag("figcaption", caption))


def _attributes(attributes: dict[str, str]) -> str:
    return "".join(
        f' {name.rstrip("_")}="{escape(value)}"' for name, value in attributes.items() if value
    )
