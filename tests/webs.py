"""Small webs, in the kinds of file that people keep them in."""

import openpyxl

from fragweb.keys.web import WebSpec
from fragweb.messages import validate
from fragweb.readers.webs import read_web
from fragweb.sim.models.community import Web

EATS = {"brown hare": ["grass"], "vole": ["grass", "trèfle"], "fox": ["brown hare", "vole"]}
MEADOW = Web.of(EATS)
PAIRS = [[consumer, prey] for consumer, diet in EATS.items() for prey in diet]
NAMES = ["fox", "grass", "vole", "trèfle", "brown hare"]
PARAMETERS = ["c", "dispersal", "e", "mu", "psi", "needs_prey", "start", "habitat"]


def matrix(link="1", zero="0", corner="", rows=NAMES, columns=NAMES):
    """With the consumers in the columns."""
    body = [[r, *(link if r in EATS.get(c, []) else zero for c in columns)] for r in rows]
    return [[corner, *columns], *body]


def text(rows, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def save(path, content):
    """Bytes, text, rows, or a workbook's rows by sheet."""
    if isinstance(content, dict):
        book = openpyxl.Workbook(write_only=True)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)
        return path
    content = text(content) if isinstance(content, list) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(**keys):
    return read_web(validate(WebSpec, keys), PARAMETERS)


def graphml(pairs, default="directed", prologue=""):
    """As igraph writes it, with the names as data."""
    nodes = "".join(
        f'<node id="n{NAMES.index(name)}"><data key="v">{name}</data></node>' for name in NAMES
    )
    edges = "".join(
        f'<edge source="n{NAMES.index(source)}" target="n{NAMES.index(target)}">'
        + "".join(f'<data key="w">{each}</data>' for each in weight)
        + "</edge>"
        for source, target, *weight in pairs
    )
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>{prologue}'
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        '<key id="v" for="node" attr.name="name"/><key id="w" for="edge" attr.name="weight"/>'
        f'<graph edgedefault="{default}">{nodes}{edges}</graph></graphml>'
    )
