"""The docs stay in step with the product."""

import re

from fragweb.schema.paper import read_papers
from scripts.gallery import with_notes
from tests.project import CHECKOUT

DOCS = CHECKOUT / "docs"
PAPERS = read_papers(CHECKOUT / "workflow" / "papers")


def test_links_lead_somewhere():
    for page in [CHECKOUT / "README.md", *DOCS.rglob("*.md")]:
        for target in re.findall(r'(?:\]\(|src=")([^)#"]+)', page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_each_papers_page_has_its_current_notes():
    for name, paper in PAPERS.items():
        page = (DOCS / "papers" / f"{name}.md").read_text()
        assert page == with_notes(page, paper), "run make gallery"


def test_the_gallery_is_whole_and_small():
    pictures = [
        DOCS / f"gallery/{name}-{key}.png" for name in PAPERS for key in PAPERS[name].figures
    ]
    assert sum(picture.stat().st_size for picture in pictures) < 6_000_000


def test_the_readme_has_the_scoreboards_totals():
    totals = re.search(
        r"\| All \| (\d+) \| (\d+) \| (\d+) \|", (DOCS / "scoreboard.md").read_text()
    )
    sentence = "{} reproduced, {} not reproduced, {} inconclusive".format(*totals.groups())
    assert sentence in " ".join((CHECKOUT / "README.md").read_text().split())
