"""Write docs/gallery.md, its pictures and docs/scoreboard.md from one scale's results."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from PIL import Image

from fragweb.analysis.claims import VERDICTS
from fragweb.schema.paper import Paper, read_papers

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
WIDTH = 880


def shrink(source: Path, target: Path) -> None:
    with Image.open(source) as image:
        small = image.convert("RGB")
    small.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    small.save(target, optimize=True)


def gallery(results: Path, papers: dict[str, Paper]) -> Iterator[str]:
    yield "# Gallery"
    yield f"Every figure at the `{results.name}` scale. `make gallery` writes this page."
    for name, paper in papers.items():
        yield f"## {paper.title}"
        for key, figure in paper.figures.items():
            picture = f"gallery/{name}-{key}.png"
            shrink(results / "figures" / name / f"{key}.png", DOCS / picture)
            yield f"![{paper.title}, {key}]({picture})\n\n**{key}.** {figure.caption}"


def table(frame: pd.DataFrame) -> str:
    rows = [list(frame), ["---"] * frame.shape[1], *frame.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def with_interval(rows: pd.DataFrame, column: str) -> list[str]:
    return [
        f"{value:.3g}" + ("" if low == high else f" ({low:.3g} to {high:.3g})")
        for value, low, high in rows[[column, "low", "high"]].itertuples(index=False)
    ]


def scoreboard(results: Path, papers: dict[str, Paper]) -> Iterator[str]:
    claims, effects = (pd.read_parquet(results / f"{n}.parquet") for n in ("claims", "effects"))
    counts = pd.crosstab(claims.paper.map(lambda name: papers[name].title), claims.verdict)
    counts = counts.reindex(columns=VERDICTS, fill_value=0)
    counts.loc["All"] = counts.sum()
    yield (
        f"# Scoreboard\n\nThe verdicts at the `{results.name}` scale, with 95% intervals in "
        "brackets. [Provenance](provenance.md#claims) explains how they are reached. "
        "`make gallery` writes this page."
    )
    yield table(counts.reset_index())
    for name, rows in claims.groupby("paper"):
        yield f"## {papers[name].title}"
        found = rows.assign(found=with_interval(rows, "statistic"))
        yield table(found[["figure", "claim", "verdict", "found", "criterion"]])
        moved = effects[effects.paper == name].round({"ours": 4, "other": 4})
        moved = moved.assign(shift=with_interval(moved, "shift"))
        yield f"What the [errata and assumptions](papers/{name}.md) change:"
        labels = {"ours": "corrected, or ours", "other": "as printed, or the alternative"}
        yield table(moved[["note", "quantity", *labels, "shift"]].rename(columns=labels))


def with_notes(page: str, paper: Paper) -> str:
    """A paper's page, with its last section taken from the YAML that the records quote."""
    notes = [
        f"- **{note.kind.capitalize()} `{key}`.** {note.text}\n"
        for key, note in paper.notes.items()
    ]
    heading = "## Assumptions and errata\n\n"
    return re.split(heading, page)[0] + heading + "".join(notes)


def main(results: Path) -> None:
    papers = read_papers(ROOT / "workflow" / "papers")
    (DOCS / "gallery").mkdir(exist_ok=True)
    for page in (gallery, scoreboard):
        (DOCS / f"{page.__name__}.md").write_text("\n\n".join(page(results, papers)) + "\n")
    for name, paper in papers.items():
        path = DOCS / "papers" / f"{name}.md"
        path.write_text(with_notes(path.read_text(), paper))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
