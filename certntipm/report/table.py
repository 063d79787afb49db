"""Results as a few labelled lines, in a terminal and in Jupyter."""

import html

from certntipm.support.cached import uncached_state
from certntipm.support.console import for_console

Row = tuple[str, str]


class Tabulated:
    """Prints its `_rows` as aligned text, or as a table in a notebook."""

    __getstate__ = uncached_state

    def _rows(self) -> list[Row]:
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(label) for label, _ in rows)
        return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)

    def __str__(self) -> str:
        return for_console(repr(self))

    def _repr_html_(self) -> str:
        style = "text-align:left;overflow-wrap:anywhere"
        rows = (
            f'<tr><th style="text-align:left">{html.escape(label)}</th>'
            f'<td style="{style};font-family:monospace">{html.escape(text)}</td></tr>'
            for label, text in self._rows()
        )
        return f"<table>{''.join(rows)}</table>"
