"""A Markdown extension that renders formulas when the site is built, so that reading them takes no network."""

import html
import re

from latex2mathml.converter import convert
from markdown import Extension, Markdown
from markdown.postprocessors import Postprocessor

_MARKED = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


class _Renderer(Postprocessor):
    def run(self, text: str) -> str:
        return _MARKED.sub(_as_mathml, text)


def _as_mathml(marked: re.Match[str]) -> str:
    return convert(html.unescape(marked[2]), display="block" if marked[1] == "div" else "inline")


class MathML(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.postprocessors.register(_Renderer(md), "mathml", 0)
