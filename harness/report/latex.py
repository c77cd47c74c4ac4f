"""Tables as LaTeX, for the booktabs and longtable packages."""

import re
import unicodedata
from collections.abc import Sequence

from harness.display.blocks import Cell, Table, cell_text, printable

LONG = 40  # lines, beyond which a table may break across pages
NAME = r"p{.27\linewidth}"  # a column of labels
_LINE = 80  # characters that fit across the narrowest usual page
_UNBROKEN = 10  # characters of a word, after which a line may break inside it

_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_GREEK_LETTERS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_ESCAPES = {
    **{special: f"\\{special}" for special in "&%$#_{}"},
    # At the start of a row, these would be read as an argument of the line break before it.
    **{special: f"{{{special}}}" for special in "[*"},
    **{letter: f"$\\{name}$" for letter, name in zip(_GREEK_LETTERS, _GREEK.split(), strict=True)},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "ο": "o",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "\N{MINUS SIGN}": "$-$",
    "\N{EM DASH}": "---",
    "∞": r"$\infty$",
    "\N{EN DASH}": "--",
}


def escape(text: str) -> str:
    return "".join(map(_character, text))


def _character(character: str) -> str:
    if not character.isprintable():
        return " "
    if character.isascii() or character in _ESCAPES:
        return _ESCAPES.get(character, character)
    # pdflatex stops at a character that its fonts lack. They have the usual accents and little else.
    base, *accents = list(unicodedata.normalize("NFD", character))
    if character in "ßæÆøØœŒłŁµ±°" or (base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS):
        return character if ord(character) < 0x180 else base
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return escape(plain) or f"{{[}}U+{ord(character):04X}]"


def latex(tables: Sequence[Table], columns: Sequence[Sequence[str]]) -> str:
    """The tables' bodies one below the other, without a float or a caption.

    Each has its `columns`: l, r, or a width for wrapped text, as p{WIDTH} or, flush right, R{WIDTH}.
    """
    rows = ((row, formats) for table, formats in zip(tables, columns) for row in table.rows)
    height = sum(max(map(_lines, row, formats)) for row, formats in rows)
    environment = "longtable" if height > LONG else "tabular"
    lines = [f"% {escape(tables[0].caption)}", r"{\footnotesize\setlength{\tabcolsep}{3pt}"]
    for table, formats in zip(tables, columns):
        lines += [
            *([r"\par\medskip"] if table is not tables[0] else []),
            rf"\noindent\begin{{{environment}}}{{{''.join(formats).replace('R{', 'p{')}}}",
            r"\toprule",
            _row(table.columns, formats),
            r"\midrule" + (r" \endhead" if environment == "longtable" else ""),
            *(_row(row, formats) for row in table.rows),
            r"\bottomrule",
            rf"\end{{{environment}}}",
        ]
    return "\n".join(lines).replace(r"\noindent\begin{longtable}", r"\begin{longtable}") + "}\n"


def _lines(value: str | float | Cell | None, column: str) -> int:
    width = re.search(r"\.\d+", column)
    return 1 + int(len(cell_text(value)) / (_LINE * float(width[0]))) if width else 1


def _row(values: Sequence[str | float | Cell | None], columns: Sequence[str]) -> str:
    return " & ".join(map(_cell, values, columns)) + r" \tabularnewline"


def _cell(value: str | float | Cell | None, column: str) -> str:
    wraps = len(column) > 1 and not isinstance(value, Cell)
    text = _breakable(cell_text(value)) if wraps else escape(cell_text(value))
    if isinstance(value, Cell) and value.tone == "strong":
        text = f"\\textbf{{{text}}}"
    return {"p": r"\raggedright ", "R": r"\raggedleft "}.get(column[0], "") + text


def _breakable(text: str) -> str:
    """Labels such as nm:alpha=1,beta=2 have no spaces, so a line may also break inside a long word."""

    def word(found: re.Match[str]) -> str:
        if len(found[0]) <= _UNBROKEN and found[0].isascii():
            return escape(found[0])
        # A plain word stays whole. Capitals are wide, and one character may become many.
        pieces = re.findall(rf"[A-Z]?[a-z]{{1,{_UNBROKEN}}}[-:=,_]?|[A-Z]{{1,4}}|[\d.]{{1,8}},?|.", found[0])
        return r"\allowbreak{}".join(map(escape, pieces))

    return re.sub(r"\S+", word, printable(text))
