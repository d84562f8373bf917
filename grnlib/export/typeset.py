"""Equations as LaTeX for notebooks, and as MathML for pages that must work offline. Names stay text."""

import html
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from grnlib.model import CONSTANT, Equation, Term

# Longer sums wrap, or they would run off the page.
TERMS_PER_LINE = 5


class Notation(NamedTuple):
    """A markup language, given by how it writes each part of an equation. The strings are for `str.format`."""

    name: Callable[[str], str]
    number: Callable[[float], str]
    stack: Callable[[list[str]], str]
    plus: str
    power: str
    whole: str

    def equation(self, gene: str, equation: Equation) -> str:
        """Write dx/dt as production minus decay."""
        terms = equation.terms.items()
        return self.whole.format(
            gene=self.name(gene),
            rate="" if equation.rate == 1 else self.number(equation.rate),
            top=self._sum({term: b for term, (b, _) in terms if b} or {CONSTANT: 0.0}),
            bottom=self._sum({term: c for term, (_, c) in terms}),
            loss=self._product((gene,), equation.decay * equation.rate),
        )

    def _sum(self, coefficients: Mapping[Term, float]) -> str:
        first, *rest = map(self._product, coefficients, coefficients.values())
        parts = [first, *(self.plus + part for part in rest)]
        return self.stack(["".join(parts[at : at + TERMS_PER_LINE]) for at in range(0, len(parts), TERMS_PER_LINE)])

    def _product(self, term: Term, coefficient: float) -> str:
        text = "" if term and f"{coefficient:.3g}" == "1" else self.number(coefficient)
        for name, power in Counter(term).items():
            text += self.name(name) if power == 1 else self.power.format(self.name(name), power)
        return text


def _latex_name(name: str) -> str:
    # MathJax and LaTeX escape special characters differently inside \text, so they are written by code point.
    runs = re.finditer(r"((?:[^\W_]|[ .-])+)|.", name)
    return "[" + "".join(rf"\text{{{run[0]}}}" if run[1] else rf"\unicode{{x{ord(run[0]):X}}}" for run in runs) + "]"


def _latex_number(value: float) -> str:
    digits, _, exponent = f"{value:.3g}".partition("e")
    return rf"{digits}{{\times}}10^{{{int(exponent)}}}" if exponent else digits


LATEX = Notation(
    name=_latex_name,
    number=_latex_number,
    stack=lambda lines: lines[0] if len(lines) == 1 else r"\begin{array}{c}" + r" \\ ".join(lines) + r"\end{array}",
    plus=" + ",
    power="{}^{{{}}}",
    whole=r"\frac{{d{gene}}}{{dt}} &= {rate}\frac{{{top}}}{{{bottom}}} - {loss}",
)
MATHML = Notation(
    name=lambda name: f"<mtext>[{html.escape(name).replace('$', '&#36;')}]</mtext>",
    number="<mn>{:.3g}</mn>".format,
    stack=lambda lines: "<mtable><mtr><mtd>" + "</mtd></mtr><mtr><mtd>".join(lines) + "</mtd></mtr></mtable>",
    plus="<mo>+</mo>",
    power="<msup>{}<mn>{}</mn></msup>",
    whole='<math displaystyle="true"><mfrac><mrow><mi>d</mi>{gene}</mrow><mrow><mi>d</mi><mi>t</mi></mrow></mfrac>'
    "<mo>=</mo>{rate}<mfrac>{top}{bottom}</mfrac><mo>&#8722;</mo>{loss}</math>",
)


def network_latex(equations: Mapping[str, Equation]) -> str:
    """Write the equations of these genes as display mathematics, aligned at their equals signs."""
    lines = map(LATEX.equation, equations, equations.values())
    return "$$\\begin{aligned}\n" + " \\\\[1ex]\n".join(lines) + "\n\\end{aligned}$$"
