"""The front page: each paper's conclusions, and then each experiment's answer in brief."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import TopologicalSorter
from itertools import accumulate
from pathlib import PurePosixPath
from typing import Any

from fragweb.papers.claims import totals
from fragweb.report.page import rows_of, template
from fragweb.store.job import Job
from fragweb.store.task import EXPERIMENTS

# The page has under 1,200 words. These are what the five papers leave, and what there is without.
_WORDS_BESIDE_PAPERS, _WORDS_ALONE = 330, 1050
_WORDS_AROUND_A_SUMMARY = 13
_WIDTH, _ROW = 560, 72
_HALF_HEIGHT = 14


def _lay_out_rules(edges: Sequence[Sequence[str]]) -> dict[str, Any]:
    """Boxes and curves for an SVG, with each rule one row below the lowest that it reads."""
    edges = [edge for edge in edges if edge[0] != edge[1]]  # one page is made after others
    sources: dict[str, list[str]] = defaultdict(list)
    for source, target in edges:
        sources[target].append(source)
    depth: dict[str, int] = {}
    rows: dict[int, list[str]] = defaultdict(list)
    for rule in TopologicalSorter(dict(sources)).static_order():
        depth[rule] = 1 + max((depth[source] for source in sources[rule]), default=-1)
        rows[depth[rule]].append(rule)
    boxes = {
        rule: (_WIDTH * (index + 1) // (len(row) + 1), _ROW * level + 2 * _HALF_HEIGHT)
        for level, row in rows.items()
        for index, rule in enumerate(sorted(row))
    }

    def curve(source: str, target: str) -> str:
        (x1, y1), (x2, y2) = boxes[source], boxes[target]
        y1 = y1 + _HALF_HEIGHT
        y2 = y2 - _HALF_HEIGHT
        # An edge that skips rows bows outward, past the boxes between.
        bow = 75 * min(depth[target] - depth[source] - 1, 3) * (1 if x1 + x2 > _WIDTH else -1)
        middle = (y1 + y2) // 2
        return f"M{x1},{y1} C{x1 + bow},{middle} {x2 + bow},{middle} {x2},{y2}"

    curves = [curve(*edge) for edge in edges]
    return {"width": _WIDTH, "height": _ROW * len(rows), "boxes": boxes, "curves": curves}


def _experiments(job: Job) -> dict[str, dict[str, Any]]:
    """Each experiment, with as much of the start of its answer as its share of the page holds.

    An answer's cautions come first, so that no part of it is shown without them.
    """
    experiments = job.spec["experiments"]
    room = (_WORDS_BESIDE_PAPERS if job.spec["papers"] else _WORDS_ALONE) / max(len(experiments), 1)
    shown = {}
    for name, about in experiments.items():
        answer = job.read_file(f"{EXPERIMENTS}/{name}/answer.txt").decode()
        brief, _, rest = answer.partition("\n\n")
        lines = brief.splitlines()
        around = _WORDS_AROUND_A_SUMMARY + len(about["title"].split())
        words = accumulate(len(line.split()) for line in lines)
        summary = [line for line, used in zip(lines, words, strict=True) if around + used <= room]
        shown[name] = about | {"summary": summary, "has_warnings": "\nWarning: " in rest}
    return shown


def render(job: Job) -> dict[str, str]:
    """The page, by its file's name."""
    conclusions = rows_of(job, "conclusions.parquet")
    page = template(__name__).render(
        job.spec,
        conclusions=conclusions,
        totals=totals(row["standing"] for row in conclusions),
        claims=rows_of(job, "claims.parquet"),
        experiments=_experiments(job),
        graph=_lay_out_rules(job.spec["rules"]),
    )
    return {PurePosixPath(job.task.outputs[0]).name: page}
