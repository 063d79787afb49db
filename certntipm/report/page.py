"""The parts of an HTML page that has no script and no outside resource."""

import html
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile

from certntipm.support.errors import printable

_STYLE = """body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 1080px; margin: 0 auto; padding: 8px 16px 40px; }
h2 { margin-top: 36px; } h3, p, li { overflow-wrap: anywhere; }
.table { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; min-width: 720px; font-size: 14px; }
th, td { text-align: left; vertical-align: top; padding: 4px 16px 4px 0;
         border-bottom: 1px solid #e4e4e4; }
td:first-child { min-width: 11em; overflow-wrap: anywhere; }
h2 + p + .table td:nth-child(3) { width: 42%; }
span[class] { padding: 1px 7px; border-radius: 4px; font-weight: 600; white-space: nowrap; }
.refuted, .false { background: #fbdcc8; color: #8a3200; }
.undecided { background: #fdf0b8; color: #5f4a00; }
.held { background: #d3efe4; color: #00573f; } .vacuous { background: #e6e6e6; color: #444; }
.plots { display: flex; flex-wrap: wrap; gap: 12px 16px; margin: 12px 0; align-items: start; }
svg { max-width: 100%; height: auto; } summary { cursor: pointer; }"""

_START = '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
# A page can hold a log, in a comment that is written before anything else is known.
BEFORE_LOG = f"{_START}\n<!-- the log, which `certntipm verify` reads\n"
_END_OF_LOG = "-->"


def whole_page(title: str, parts: Iterable[str]) -> str:
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    head = [
        _START,
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{title}</title>\n<style>\n{_STYLE}\n</style>\n</head>\n<body>",
    ]
    return "\n".join([*head, *parts, "</body>", "</html>", ""])


def after_log(page: str) -> str:
    """What follows `BEFORE_LOG` and the log."""
    return _END_OF_LOG + page.removeprefix(_START)


def log_in_page(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The log's lines, among those of a page that starts with `BEFORE_LOG`."""
    inside = islice(lines, BEFORE_LOG.count("\n"), None)
    return takewhile(lambda line: line.strip() != _END_OF_LOG.encode(), inside)


def escaped(value: object) -> str:
    return html.escape(printable(str(value)))


def table(headings: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    """The cells are HTML already."""
    lines = ["".join(f"<th>{heading}</th>" for heading in headings)]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    body = "\n".join(f"<tr>{line}</tr>" for line in lines)
    return f'<div class="table"><table>\n{body}\n</table></div>'


def side_by_side(plots: Iterable[str]) -> str:
    return "\n".join(['<div class="plots">', *plots, "</div>"])
