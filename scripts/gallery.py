"""Write the gallery, the scoreboard and each paper's summary and notes from one scale's results."""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import get_args

import pandas as pd
from PIL import Image

from fragweb.draw.text import figure_title, subscripted
from fragweb.keys.experiment import Scale
from fragweb.papers.catalogue import Paper, project_papers
from fragweb.papers.claims import STANDINGS, totals

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
WIDTH = 880
NOTES_HEADING = "## Assumptions and errata\n\n"


def markdown(text: str) -> str:
    """Plain text on one line, with subscripts, safe inside a table."""
    marked_up = subscripted(" ".join(text.split())).replace(" &amp; ", " & ")
    return re.sub(r"([|*])", r"\\\1", marked_up)


def shrink(source: Path, target: Path) -> None:
    with Image.open(source) as image:
        small = image.convert("RGB")
    small.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    # A palette keeps the repository small; the results hold the figures in full.
    small.quantize(dither=Image.Dither.NONE).save(target, optimize=True)


def gallery(results: Path, papers: dict[str, Paper]) -> Iterator[str]:
    yield "# Gallery"
    yield f"Every figure at the `{results.name}` scale. `make gallery` writes this page."
    for name, paper in papers.items():
        yield f"## {paper.title}"
        for key, figure in paper.figures.items():
            picture = f"gallery/{name}-{key}.png"
            shrink(results / "figures" / name / f"{key}.png", DOCS / picture)
            title = figure_title(key) + ("" if figure.in_paper else " (not in the paper)")
            yield f"![{paper.title}, {key}]({picture})"
            yield f"**{title}.** {markdown(figure.caption)}"


def table(columns: dict[str, Iterable[object]]) -> str:
    rows = [list(columns), ["---"] * len(columns), *zip(*columns.values(), strict=True)]
    return "\n".join(f"| {' | '.join(markdown(str(cell)) for cell in row)} |" for row in rows)


def with_interval(rows: pd.DataFrame, column: str) -> list[str]:
    return [
        f"{value:.3g}" + (f" ({low:.3g} to {high:.3g})" if low < high else "")
        for value, low, high in rows[[column, "low", "high"]].itertuples(index=False)
    ]


def counts_table(claims: pd.DataFrame, papers: dict[str, Paper]) -> str:
    counts = pd.crosstab(claims.paper.map(lambda name: papers[name].title), claims.standing)
    counts = counts.reindex(columns=list(STANDINGS), fill_value=0)
    counts.loc["All"] = counts.sum()
    return table({"Paper": counts.index, **{STANDINGS[name]: counts[name] for name in counts}})


def claims_table(claims: pd.DataFrame) -> str:
    depends_on = claims.depends_on.map(lambda notes: notes and f" ({notes})")
    marks = claims.set_after_result.map({True: " †", False: ""})
    return table(
        {
            "Figure": claims.figure,
            "Source": claims.source,
            "Claim": claims.claim,
            "Standing": claims.standing + depends_on,
            "Main reading": claims.verdict,
            "Found": with_interval(claims, "statistic"),
            "Criterion": claims.criterion + marks,
        }
    )


def reading_names(readings: pd.DataFrame) -> pd.Series:
    return readings.note.map(lambda note: note and f"{note}: ") + readings.reading


def readings_table(readings: pd.DataFrame) -> str:
    artefacts = readings.artefact.map(lambda artefact: artefact and f" ({artefact})")
    claims = readings.claim + " (" + readings.figure + ")"
    return table(
        {
            "Claim": claims.where(readings.note == "", ""),
            "Reading": reading_names(readings),
            "Verdict": readings.verdict + artefacts,
            "Found": with_interval(readings, "statistic"),
        }
    )


def protocols_table(readings: pd.DataFrame) -> str:
    """A row for each reading and each lattice experiment that a claim read under it."""

    def by_experiment(text: str) -> dict[str, str]:
        return dict(part.split(": ") for part in text.split("; ") if part)

    rows = {}
    for name, row in zip(reading_names(readings), readings.itertuples(), strict=True):
        shorter = by_experiment(row.shorter)
        for experiment, protocol in by_experiment(row.protocol).items():
            rows[experiment, name] = (experiment, name, protocol, shorter.get(experiment, ""))
    ordered = sorted(rows.values(), key=lambda row: (row[0], row[1] != "main"))
    return table(dict(pd.DataFrame(ordered, columns=["Runs", "Reading", "Protocol", "Shorter"])))


def effects_table(effects: pd.DataFrame) -> str:
    return table(
        {
            "Note": effects.note,
            "Quantity": effects.quantity,
            "Corrected, or main reading": effects.ours.round(4),
            "As printed, or other reading": effects.other.round(4),
            "Shift": with_interval(effects, "shift"),
        }
    )


def scoreboard(results: Path, papers: dict[str, Paper]) -> Iterator[str]:
    claims, readings, effects = (
        pd.read_parquet(results / f"{name}.parquet") for name in ("claims", "readings", "effects")
    )
    yield "# Scoreboard"
    yield f"Of {len(claims)} claims at the `{results.name}` scale, {totals(claims.standing)}."
    yield counts_table(claims, papers)
    yield (
        "Brackets hold 95% intervals, and beside a standing the assumptions that change the "
        "verdict. A † marks a criterion that was set after its result was known. "
        "[Claims and verdicts](claims.md) explains the method. `make gallery` writes this page."
    )
    for name, stated in claims.groupby("paper"):
        judged = readings[readings.paper == name]
        yield f"## {papers[name].title}"
        yield markdown(papers[name].summary)
        yield claims_table(stated)
        yield f"The verdict under each [reading](papers/{name}.md#assumptions-and-errata):"
        yield readings_table(judged[judged.check.duplicated(keep=False)])
        yield "The lattice runs behind them:"
        yield protocols_table(judged)
        yield "What the errata change, and where each reading moves a species most:"
        yield effects_table(effects[effects.paper == name])


def notes(paper: Paper) -> Iterator[str]:
    for key, note in paper.notes.items():
        yield f"- **{note.kind.capitalize()} `{key}`.** {markdown(note.text)}\n"
        for name, reading in note.readings.items():
            yield f"  - Other reading `{name}`: {markdown(reading.text)}\n"


def with_summary_and_notes(page: str, paper: Paper) -> str:
    """A paper's page, with its first paragraph and its last section taken from its YAML."""
    title, _, body = page.partition(NOTES_HEADING)[0].split("\n\n", 2)
    return f"{title}\n\n{markdown(paper.summary)}\n\n{body}{NOTES_HEADING}{''.join(notes(paper))}"


def main(results: Path) -> None:
    if results.name not in get_args(Scale):
        sys.exit(f"{results}: the pages take their scale from the folder's name, as results/paper")
    papers = project_papers()
    (DOCS / "gallery").mkdir(exist_ok=True)
    for page in (gallery, scoreboard):
        (DOCS / f"{page.__name__}.md").write_text("\n\n".join(page(results, papers)) + "\n")
    for name, paper in papers.items():
        path = DOCS / "papers" / f"{name}.md"
        path.write_text(with_summary_and_notes(path.read_text(), paper))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
