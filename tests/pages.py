"""A page as a browser would see it."""

import base64
import io
from html.parser import HTMLParser
from urllib.parse import unquote

from PIL import Image


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.path, self.links, self.pictures, self.ids, self.tags = path, [], [], set(), set()
        self._parts, self._hidden = [], False
        self.feed(path.read_text())
        self.text = " ".join("".join(self._parts).split())

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.tags.add(tag)
        self.ids.add(found.get("id"))
        self._hidden = tag in ("style", "title")
        self.links += [unquote(found["href"])] if tag == "a" else []
        self.pictures += [unquote(found["src"])] if tag == "img" else []
        self._parts += [" "] if tag in ("td", "th", "dt", "dd", "text", "p", "h2", "h3") else []

    def handle_data(self, text):
        self._parts += [] if self._hidden else [text]


def checked_pages(path, seen=None):
    """The page and all that it leads to, by path. Each link and picture of theirs must work."""
    seen = {} if seen is None else seen
    page = seen[path.resolve()] = Page(path)
    assert "script" not in page.tags
    for picture in page.pictures:
        inline = picture.partition("data:image/png;base64,")[2]
        Image.open(
            io.BytesIO(base64.b64decode(inline)) if inline else path.parent / picture
        ).verify()
    for link in page.links:
        file, _, anchor = link.partition("#")
        target = (path.parent / file if file else path).resolve()
        assert target.is_file(), f"{path.name} links to {link}"
        if target.suffix == ".html" and target not in seen:
            checked_pages(target, seen)
        assert not anchor or anchor in seen[target].ids, f"{path.name} links to {link}"
    return seen
