"""Turns the manual's LaTeX into MathML as the site is built, so that reading it needs no script and no network."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, **_: Any) -> str:
    def mathml(found: re.Match[str]) -> str:
        if found[1] == "span":
            return convert(html.unescape(found[2]))
        return f"<p>{convert(html.unescape(found[2]), display='block')}</p>"

    return _FORMULA.sub(mathml, content)
