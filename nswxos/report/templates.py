"""The templates of the pages, in which users' text stays text."""

import re
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from nswxos.model.nouns import capital, with_article
from nswxos.outcome.words import figure, percent
from nswxos.support.errors import visible

_ENDLESS = re.compile(r"(\S{32,})")
"""No real word is so long. Such a run, as in an address, may break anywhere to fit its column."""


def breakable(text: str) -> Markup:
    parts = _ENDLESS.split(visible(text))
    return Markup().join(
        Markup('<span class="endless">{}</span>').format(part) if k % 2 else part
        for k, part in enumerate(parts)
    )


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
        finalize=lambda x: visible(x) if isinstance(x, str) and not isinstance(x, Markup) else x,
    )
    environment.filters.update(
        figure=figure, percent=percent, capital=capital, a=with_article, breakable=breakable
    )
    return environment.get_template(name)
