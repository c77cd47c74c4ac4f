"""Tables as LaTeX, for the booktabs and longtable packages."""

import unicodedata

from harness.report.blocks import Cell, Table, cell_text

LONG = 40  # rows, beyond which a table may break across pages

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_ESCAPES = str.maketrans(
    {
        **{special: f"\\{special}" for special in "&%$#_{}"},
        # At the start of a row, these would be read as an argument of the line break before it.
        **{special: f"{{{special}}}" for special in "[*"},
        **{
            unicodedata.lookup(
                f"GREEK {'CAPITAL' if name.istitle() else 'SMALL'} LETTER {name.upper().replace('MB', 'M')}"
            ): f"$\\{name}$"
            for name in _GREEK.split()
        },
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "∞": r"$\infty$",
        "\N{EN DASH}": "--",
    }
)


def escape(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text).translate(_ESCAPES)


def latex(table: Table, alignment: str) -> str:
    """The table's body, without a float or a caption. `alignment` has l or r for each column."""
    environment = "longtable" if len(table.rows) > LONG else "tabular"
    lines = [
        f"% {escape(table.caption)}",
        f"\\begin{{{environment}}}{{{alignment}}}",
        r"\toprule",
        " & ".join(map(escape, table.columns)) + r" \\",
        r"\midrule" + (r" \endhead" if environment == "longtable" else ""),
        *(" & ".join(map(_cell, row)) + r" \\" for row in table.rows),
        r"\bottomrule",
        f"\\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def _cell(value: str | float | Cell | None) -> str:
    text = escape(cell_text(value))
    return f"\\textbf{{{text}}}" if isinstance(value, Cell) and value.tone == "strong" else text
