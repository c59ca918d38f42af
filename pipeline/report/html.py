"""Tables and figures as parts of a page. Jinja escapes all text but matplotlib's SVG."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pipeline.console import cell

_LONGEST_TEXT = 400


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: list[list[tuple[str, bool]]]  # each cell's text, and whether it is a number
    left_out: int


@dataclass(frozen=True)
class Picture:
    caption: str
    svg: Markup


def table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[Any]], most: int = 60
) -> Table | None:
    rest = iter(rows)
    shown = [[_cell(value) for value in row] for row in islice(rest, most)]
    return Table(caption, header, shown, sum(1 for _ in rest)) if shown else None


def _cell(value: Any) -> tuple[str, bool]:
    text = ("yes" if value else "no") if isinstance(value, bool) else cell(value)
    return text[:_LONGEST_TEXT], bool(re.fullmatch(r"[-+]?[\d.]*(e[-+]\d+)?%?\*?|inf", text))


def picture(caption: str, svg: str) -> Picture:
    # Every figure numbers its groups alike, and one page may not repeat an id.
    return Picture(caption, Markup(re.sub(r'<g id="[^"]*"', "<g", svg)))


def render(template: str, **values: Any) -> str:
    loader = PackageLoader("pipeline.report")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template(template).render(**values)
