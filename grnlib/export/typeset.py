"""Equations as LaTeX for notebooks and as MathML for pages that must work offline. Names stay text."""

import html
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

Terms = Mapping[tuple[str, ...], tuple[float, float]]
Sum = list[tuple[float, tuple[str, ...]]]
TERMS_PER_LINE = 5


def network_latex(equations: Sequence[tuple[str, Terms, float, float]]) -> str:
    """`equations` holds (gene, terms, decay, rate)."""
    lines = []
    for gene, terms, decay, rate in equations:
        top, bottom = (_latex_sum(part) for part in _fraction(terms))
        factor = "" if rate == 1 else _latex_number(rate)
        name = _latex_name(gene)
        lines.append(
            rf"\frac{{d{name}}}{{dt}} &= {factor}\frac{{{top}}}{{{bottom}}}"
            rf" - {_latex_product(decay * rate, (gene,))}"
        )
    return "$$\\begin{aligned}\n" + " \\\\[1ex]\n".join(lines) + "\n\\end{aligned}$$"


def equation_mathml(gene: str, terms: Terms, decay: float, rate: float) -> str:
    top, bottom = (_mathml_sum(part) for part in _fraction(terms))
    factor = "" if rate == 1 else f"<mn>{rate:.3g}</mn>"
    return (
        f'<math displaystyle="true"><mfrac><mrow><mi>d</mi>{_mathml_name(gene)}</mrow>'
        f"<mrow><mi>d</mi><mi>t</mi></mrow></mfrac><mo>=</mo>{factor}<mfrac>{top}{bottom}</mfrac>"
        f"<mo>&#8722;</mo>{_mathml_product(decay * rate, (gene,))}</math>"
    )


def _fraction(terms: Terms) -> tuple[Sum, Sum]:
    numerator = [(b, term) for term, (b, _) in terms.items() if b > 0]
    return numerator or [(0.0, ())], [(c, term) for term, (_, c) in terms.items()]


def _lines(parts: Sum, product: Callable[[float, tuple[str, ...]], str], plus: str) -> list[str]:
    """Long sums wrap, or they would run off the page."""
    texts = [plus * (index > 0) + product(*part) for index, part in enumerate(parts)]
    return ["".join(texts[start : start + TERMS_PER_LINE]) for start in range(0, len(texts), TERMS_PER_LINE)]


def _powers(term: tuple[str, ...]) -> list[tuple[str, int]]:
    return [(name, len(list(repeats))) for name, repeats in groupby(term)]


def _latex_name(name: str) -> str:
    # MathJax and LaTeX escape specials differently inside \text, so write them by code point instead.
    runs = groupby(name, key=lambda char: char.isalnum() or char in " -.")
    parts = [
        rf"\text{{{''.join(chars)}}}" if plain else "".join(rf"\unicode{{x{ord(char):X}}}" for char in chars)
        for plain, chars in runs
    ]
    return f"[{''.join(parts)}]"


def _latex_number(value: float) -> str:
    digits, _, exponent = f"{value:.3g}".partition("e")
    return rf"{digits}{{\times}}10^{{{int(exponent)}}}" if exponent else digits


def _latex_product(coefficient: float, term: tuple[str, ...]) -> str:
    number = _latex_number(coefficient)
    factors = "".join(_latex_name(name) + f"^{{{power}}}" * (power > 1) for name, power in _powers(term))
    return factors if term and number == "1" else number + factors


def _latex_sum(parts: Sum) -> str:
    lines = _lines(parts, _latex_product, " + ")
    return lines[0] if len(lines) == 1 else r"\begin{array}{c}" + r" \\ ".join(lines) + r"\end{array}"


def _mathml_name(name: str) -> str:
    return f"<mtext>[{html.escape(name).replace('$', '&#36;')}]</mtext>"


def _mathml_product(coefficient: float, term: tuple[str, ...]) -> str:
    number = f"{coefficient:.3g}"
    factors = "".join(
        _mathml_name(name) if power == 1 else f"<msup>{_mathml_name(name)}<mn>{power}</mn></msup>"
        for name, power in _powers(term)
    )
    return factors if term and number == "1" else f"<mn>{number}</mn>{factors}"


def _mathml_sum(parts: Sum) -> str:
    rows = "".join(f"<mtr><mtd>{line}</mtd></mtr>" for line in _lines(parts, _mathml_product, "<mo>+</mo>"))
    return f"<mtable>{rows}</mtable>"
