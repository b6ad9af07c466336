"""The docs stay in step with the product."""

import re
from collections import Counter

import pandas as pd

from fragweb.draw.text import subscripted
from fragweb.papers.catalogue import project_papers
from fragweb.papers.claims import STANDINGS, totals
from scripts.gallery import across_seeds, markdown, notes, of_any_seed
from tests.project import CHECKOUT

DOCS = CHECKOUT / "docs"
PAPERS = project_papers()


def test_links_lead_somewhere():
    for page in [CHECKOUT / "README.md", *DOCS.rglob("*.md")]:
        for target in re.findall(r'(?:\]\(|src=")([^)#"]+)', page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_each_papers_page_opens_with_its_conclusions_and_ends_with_its_notes():
    readme = (CHECKOUT / "README.md").read_text()
    for name, paper in PAPERS.items():
        page = (DOCS / "papers" / f"{name}.md").read_text()
        opening = page.partition("\n## ")[0]
        assert paper.summary and markdown(paper.summary) in opening, name
        for conclusion in paper.conclusions.values():
            assert all(markdown(conclusion.text) in text for text in (opening, readme)), (
                "run make gallery"
            )
        assert page.endswith("".join(notes(paper))), "run make gallery"


def test_the_gallery_is_whole_and_small():
    pictures = [
        DOCS / f"gallery/{name}-{key}.png" for name in PAPERS for key in PAPERS[name].figures
    ]
    assert sum(picture.stat().st_size for picture in pictures) < 6_000_000


def test_the_readme_has_the_scoreboards_totals():
    row = re.search(r"^\| All \|(.*)\|$", (DOCS / "scoreboard.md").read_text(), re.MULTILINE)
    conclusions, claims = zip(*re.findall(r"(\d+) \((\d+)\)", row[1]), strict=True)
    readme = " ".join((CHECKOUT / "README.md").read_text().split())
    assert (
        totals(Counter(dict(zip(STANDINGS, map(int, conclusions), strict=True))).elements())
        in readme
    )
    assert f"of the {sum(map(int, claims))} claims' criteria" in readme


def test_the_scoreboard_is_short_and_quotes_the_paper_for_each_failure():
    page = (DOCS / "scoreboard.md").read_text()
    failures = re.findall(r"^- \*\*Fails.*", page, re.MULTILINE)
    assert len(page.split()) < 1300
    assert failures and all("“" in line for line in failures)


def test_a_standing_that_changes_with_the_seed_is_inconclusive():
    first = pd.DataFrame({"check": ["a", "b"], "standing": ["holds", "fails"]})
    second = pd.DataFrame({"check": ["b", "a"], "standing": ["depends", "holds"]})
    both = across_seeds([first, first, second], ["check"], "standing")
    assert list(both.standing) == ["holds", "inconclusive"]
    assert list(both.by_seed) == ["", "fails, fails, depends"]
    assert of_any_seed(("Not so.", "", "Not so.")) == "Not so (2 of 3 seeds)."
    assert (of_any_seed(("Not so.",) * 3), of_any_seed(("", ""))) == ("Not so.", "")


def test_the_gallery_and_the_scoreboard_are_of_the_published_protocols():
    for page in ("gallery.md", "scoreboard.md"):
        assert "at the `paper` scale" in (DOCS / page).read_text(), page


def test_symbols_get_subscripts_and_everything_else_is_escaped():
    assert subscripted("c_h < μ_21, c_p² & run_length <b>") == (
        "c<sub>h</sub> &lt; μ<sub>21</sub>, c<sub>p</sub>² &amp; run_length &lt;b&gt;"
    )
    assert markdown("|D_c1|\n x*") == r"\|D<sub>c1</sub>\| x\*"


def test_totals_count_the_standings_apart():
    assert totals(["holds", "holds", "depends"]) == ("2 hold, 0 fail and 1 depends on the reading")
    assert totals(["inconclusive"]).endswith("0 depend on the reading and 1 is inconclusive")
