"""CMT's XML: a `submission` for each paper, and in it a `user` for each reviewer."""

import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from defusedxml import DefusedXmlException, ElementTree

from nswxos.files.cells.grid import Grid, Row
from nswxos.support.errors import InputError, quote, visible


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(?:\?xml|!--|bids|assignments|conflicts)", text))


def cmt_grid(text: str) -> Grid:
    """As a long table, with a column of bids if the file has any."""
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"invalid XML: {error}; the file may be cut off") from None
    papers = list(root.iter("submission"))
    if not papers:
        raise InputError(
            f"XML with the root {quote(root.tag)} is not read; CMT's has <submission>s"
        )
    width = 2 + any("bid" in user.attrib for user in root.iter("user"))

    def rows() -> Iterator[Row]:
        heads: Row = (1, ["reviewer", "paper", "bid"][:width])  # type: ignore[assignment]
        yield heads
        users = ((paper, user) for paper in papers for user in paper.iter("user"))
        for number, (paper, user) in enumerate(users, 2):
            cells = user.get("email", ""), paper.get("submissionId", ""), user.get("bid", "")
            yield number, [cell.strip() for cell in cells[:width]]

    return Grid(rows, "", "from CMT")


def paper_ids(text: str) -> list[str]:
    """All submissions, with or without bids."""
    root = ElementTree.fromstring(text.lstrip())
    return [paper.get("submissionId", "").strip() for paper in root.iter("submission")]


def assignments_xml(pairs: Iterable[tuple[str, str]]) -> bytes:
    """From pairs of email and paper."""
    root, papers = Element("assignments"), dict[str, Element]()
    for email, paper in pairs:
        if paper not in papers:
            papers[paper] = SubElement(root, "submission", submissionId=visible(paper))
        SubElement(papers[paper], "user", email=visible(email))
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True)) + b"\n"
