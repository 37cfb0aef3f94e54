"""What all reports share: one template, which escapes whatever users typed."""

from collections.abc import Sequence

import jinja2

from entrain.analysis.parts import Chapter

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("entrain.analysis.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)


def render(
    template: str, title: str, chapters: Sequence[Chapter], back: str = "", facts: Sequence[str] = (), notes: str = ""
) -> str:
    """`back` is the address of a page to link back to, where there is one."""
    return TEMPLATES.get_template(template).render(title=title, chapters=chapters, back=back, facts=facts, notes=notes)
