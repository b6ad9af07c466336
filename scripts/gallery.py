"""Write the docs' results: the gallery, the scoreboard, and the conclusions wherever they stand.

python scripts/gallery.py RESULTS [RESULTS …] takes runs of one scale on different seeds. The
pictures are those of the first.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd
from PIL import Image, ImageChops

from fragweb.draw.text import figure_title, listed, subscripted
from fragweb.keys.experiment import Scale
from fragweb.papers.catalogue import Paper, project_papers
from fragweb.papers.claims import FAIR, HOLDS, INCONCLUSIVE, STANDINGS, totals
from fragweb.papers.scoreboard import conclusion_table
from fragweb.stats.tables import select
from fragweb.store.tables import read_record

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
WIDTH = 880
VISIBLE_ERROR = 8  # of 255, in one channel
EDGE_PIXELS = 0.01  # the share that may be off, as the smoothed edges of lines are
NOTES_HEADING = "## Assumptions and errata\n\n"
README_PART = re.compile(
    r"(?<=<!-- make gallery writes from here -->\n).*(?=<!-- to here -->)", re.DOTALL
)


class Verdicts(NamedTuple):
    """Of all seeds together. Whatever differs between them is inconclusive."""

    basis: str  # the scale and the seeds, in words
    claims: pd.DataFrame  # `by_seed` lists each run's standing where they differ
    readings: pd.DataFrame  # of the first run
    conclusions: pd.DataFrame


def markdown(text: str) -> str:
    """Plain text on one line, with subscripts, safe inside a table."""
    marked_up = subscripted(" ".join(text.split())).replace(" &amp; ", " & ")
    return re.sub(r"([|*])", r"\\\1", marked_up)


def shrink(source: Path, target: Path) -> None:
    """A palette keeps the repository small, but is used only where it changes no colour visibly."""
    with Image.open(source) as image:
        small = image.convert("RGB")
    small.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    paletted = small.quantize(dither=Image.Dither.NONE)
    error = np.asarray(ImageChops.difference(small, paletted.convert("RGB"))).max(axis=2)
    is_faithful = (error > VISIBLE_ERROR).mean() < EDGE_PIXELS
    (paletted if is_faithful else small).save(target, optimize=True)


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


def across_seeds(runs: list[pd.DataFrame], keys: list[str], column: str) -> pd.DataFrame:
    """The first run's rows. Where another run has another value, `column` is inconclusive."""
    values = pd.concat([run.set_index(keys)[column] for run in runs], axis=1).fillna("not judged")
    values = values.loc[runs[0].set_index(keys).index].reset_index(drop=True)
    differs = values.nunique(axis=1) > 1
    return runs[0].assign(
        **{column: runs[0][column].mask(differs, INCONCLUSIVE)},
        by_seed=values.agg(", ".join, axis=1).where(differs, ""),
    )


def of_any_seed(caveats: tuple[str, ...]) -> str:
    """One conclusion's caveats from each run. One that not every run found says so."""
    return " ".join(
        caveat if count == len(caveats) else f"{caveat[:-1]} ({count} of {len(caveats)} seeds)."
        for caveat, count in Counter(filter(None, caveats)).items()
    )


def read_verdicts(folders: list[Path], papers: dict[str, Paper]) -> Verdicts:
    def runs(name: str) -> list[pd.DataFrame]:
        return [pd.read_parquet(folder / f"{name}.parquet") for folder in folders]

    def seed_of(folder: Path) -> str:
        definitions = read_record(folder / "claims.parquet").definitions.values()
        return str(next(each["experiment"]["seed"] for each in definitions if "experiment" in each))

    seeds = list(map(seed_of, folders))
    if len(set(seeds)) < len(seeds):
        sys.exit(f"the runs should have different seeds, not {listed(seeds)}")
    claims = across_seeds(runs("claims"), ["paper", "check"], "standing")
    readings = runs("readings")[0]
    about = {
        name: paper.model_dump(include={"conclusions", "notes"}) for name, paper in papers.items()
    }
    basis = f"at the `{folders[0].name}` scale, on seed{'s' if seeds[1:] else ''} {listed(seeds)}"
    conclusions = conclusion_table(about, claims, readings)
    by_seed = across_seeds(runs("conclusions"), ["paper", "name"], "standing").by_seed
    conclusions["reason"] += by_seed.map(lambda standings: standings and f" By seed: {standings}.")
    caveats = zip(*(run.caveat for run in runs("conclusions")), strict=True)
    return Verdicts(
        basis, claims, readings, conclusions.assign(caveat=list(map(of_any_seed, caveats)))
    )


def in_view(claims: pd.DataFrame) -> str:
    count = claims.set_after_result.sum()
    return f"{count} of the {len(claims)} claims' criteria were set with the result in view."


def counts_table(found: Verdicts, papers: dict[str, Paper]) -> str:
    """Each cell has the conclusions, and in brackets the claims."""

    def counted(rows: pd.DataFrame) -> pd.DataFrame:
        counts = pd.crosstab(rows.paper.map(lambda name: papers[name].title), rows.standing)
        counts = counts.reindex(columns=list(STANDINGS), fill_value=0)
        counts.loc["All"] = counts.sum()
        return counts.astype(str)

    cells = counted(found.conclusions) + " (" + counted(found.claims) + ")"
    return table({"Paper": cells.index, **{STANDINGS[name]: cells[name] for name in cells}})


def doubtful_claims(name: str, found: Verdicts) -> Iterator[str]:
    """A line for each claim of the paper that does not simply hold."""
    fair = select(found.readings, paper=name, kind=FAIR)
    for row in select(found.claims, paper=name).itertuples():
        is_near = select(fair, check=row.check).near_bound.any()
        if row.standing == HOLDS and not is_near:
            continue
        remarks = [f"By seed: {row.by_seed}."] if row.by_seed else []
        if row.depends_on:
            remarks.append(f"See {listed([f'`{note}`' for note in row.depends_on.split(', ')])}.")
        remarks += ["A small change in its bound would change a verdict."] if is_near else []
        text = markdown(" ".join([f"{row.claim} ({row.source}).", *remarks]))
        yield f"- **{row.standing.capitalize()}.** {text}"


def scoreboard(found: Verdicts, papers: dict[str, Paper]) -> Iterator[str]:
    claims = found.claims
    yield "# Scoreboard"
    yield (
        f"Of the papers' {len(found.conclusions)} [conclusions](../README.md#what-holds), "
        f"{totals(found.conclusions.standing)}. That is {found.basis}. In brackets are the "
        "claims that we tested, not all of which bear on a conclusion."
    )
    yield counts_table(found, papers)
    yield (
        f"{in_view(claims)} The standing of {(claims.by_seed != '').sum()} changed with the seed, "
        "and is called inconclusive. Below is every claim that does not hold, or holds narrowly. "
        "The names after it are the assumptions that change its verdict, on the paper's page. "
        "The built report has all of them, with their numbers under each reading, and "
        "[Conclusions, claims and verdicts](claims.md) the method. `make gallery` writes this page."
    )
    for name in claims.paper.unique():
        yield f"## [{papers[name].title}](papers/{name}.md)"
        yield "\n".join(doubtful_claims(name, found)) or "Every claim holds."


def readme_part(found: Verdicts, papers: dict[str, Paper]) -> Iterator[str]:
    yield (
        f"Of the papers' {len(found.conclusions)} conclusions, "
        f"{totals(found.conclusions.standing)}. That is {found.basis}. {in_view(found.claims)} "
        "Each paper's page gives the reasons and the caveats. The [scoreboard](docs/scoreboard.md) "
        f"has the papers' lesser claims too: of all claims, {totals(found.claims.standing)}."
    )
    for name, rows in found.conclusions.groupby("paper", sort=False):
        standings = rows.standing + rows.caveat.map(lambda caveat: caveat and ", with a caveat")
        heading = f"[{papers[name].title}](docs/papers/{name}.md)"
        yield table({heading: rows.conclusion, "Standing": standings})


def conclusions_of(name: str, found: Verdicts) -> Iterator[str]:
    rows = select(found.conclusions, paper=name)
    if rows.empty:
        return
    claims = select(found.claims, paper=name)
    yield f"Its conclusions stand as follows {found.basis}. {in_view(claims)}"
    items = []
    for row in rows.itertuples():
        picture = f"[{figure_title(row.figure)}](../gallery/{name}-{row.figure}.png)"
        text = f"{markdown(row.conclusion)} ({markdown(row.source)}; {picture})"
        items.append(f"- **{STANDINGS[row.standing]}.** {text}")
        items += [f"  - {markdown(row.reason)}"] if row.reason else []
        items += [f"  - *Caveat.* {markdown(row.caveat)}"] if row.caveat else []
    yield "\n".join(items)


def notes(paper: Paper) -> Iterator[str]:
    for key, note in paper.notes.items():
        yield f"- **{note.kind.capitalize()} `{key}`.** {markdown(note.text)}\n"
        for name, reading in note.readings.items():
            if not (reading.experiments or reading.options):
                continue  # another name for the main reading
            kind = "Fair reading" if reading.kind == FAIR else reading.kind.capitalize()
            yield f"  - {kind} `{name}`: {markdown(f'{reading.text} {reading.ruled_out}')}\n"


def papers_page(page: str, paper: Paper, conclusions: Iterable[str]) -> str:
    """All before its first section, and its last section, come from the YAML and the results."""
    title = page.partition("\n")[0]
    body = page[page.index("\n## ") + 1 :].partition(NOTES_HEADING)[0]
    opening = "\n\n".join([title, markdown(paper.summary), *conclusions])
    return f"{opening}\n\n{body}{NOTES_HEADING}{''.join(notes(paper))}"


def main(folders: list[Path]) -> None:
    if not folders or {folder.name for folder in folders} not in [{s} for s in get_args(Scale)]:
        sys.exit("the pages take their scale from the folders' one name, as in results/paper")
    papers = project_papers()
    found = read_verdicts(folders, papers)
    (DOCS / "gallery.md").write_text("\n\n".join(gallery(folders[0], papers)) + "\n")
    (DOCS / "scoreboard.md").write_text("\n\n".join(scoreboard(found, papers)) + "\n")
    readme = ROOT / "README.md"
    part = "\n" + "\n\n".join(readme_part(found, papers)) + "\n\n"
    readme.write_text(README_PART.sub(lambda _: part, readme.read_text()))
    for name, paper in papers.items():
        path = DOCS / "papers" / f"{name}.md"
        path.write_text(papers_page(path.read_text(), paper, conclusions_of(name, found)))


if __name__ == "__main__":
    main([Path(folder) for folder in sys.argv[1:]])
