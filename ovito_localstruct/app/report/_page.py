"""report.html from its template, with the style sheet and the scripts inlined."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from ..wording import number, percent

_SCRIPTS = ("common", "chart", "camera", "particles", "diagram", "explorer", "player", "page")


def page_template() -> jinja2.Template:
    """Every part is escaped; only the package's own assets go in as they are."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(number=number, percent=percent)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_asset("report.html"))


def write_page(template: jinja2.Template, path: Path, **parts: Any) -> None:
    page = template.render(
        style=Markup(_asset("report.css")),
        page_script=Markup("\n".join(_asset(f"{name}.js") for name in _SCRIPTS)),
        **parts,
    )
    # A file's name can hold bytes that are no text in any encoding.
    path.write_text(page.lstrip(), encoding="utf-8", errors="replace")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
