"""Takes the manual's pictures of the front page, from an invented school. See `make pictures`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.serving import serving
from tests.web import school
from tests.web.organiser import organiser

DOCS = Path(__file__).parents[2] / "docs"
_WIDTH, _COLOURS = 1060, 256


def take(page, name, height=None, part=None):
    """A palette keeps the file small."""
    if height:
        page.set_viewport_size({"width": _WIDTH, "height": height})
    page.mouse.move(0, 0)
    image = Image.open(io.BytesIO((part or page).screenshot())).convert("RGB")
    image.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        DOCS / f"{name}.png", optimize=True
    )


def the_week(she):
    page, answers = she.page, school.pupils(120, seed=3)
    she.bring("Club choices.csv", school.export(answers), drop=["Anything we should know?"])
    she.say("pupil, club")
    page.evaluate("scrollTo(0, 0)")
    take(page, "pictures/sheet", 700)
    she.visit("Places and rules")
    she.paste("Places of Art", "".join(f"{club}\t{n}\n" for club, n in school.CLUBS.items()))
    she.add_rule("Fix one pupil", Pupil=next(iter(answers)), Club="Gardening")
    she.type("Number of the draw", 482913)
    she.saved()
    page.reload()
    expect(page.locator(".total")).to_contain_text("136 places")
    take(page, "pictures/places", 1060)
    she.run()
    take(page, "front-page", 980)
    she.card("Choir").locator("ul .chip", has_text="2nd").first.click()
    she.dialog.get_by_role("button", name="Why not").first.click()
    expect(page.locator(".answer b")).to_be_visible()
    take(page, "pictures/pupil", 900, she.dialog)
    she.dialog.get_by_role("button", name="Move to").first.click()
    she.affected()
    take(page, "pictures/move", part=she.dialog)
    she.keep()
    she.visit("Hand out")
    take(page, "pictures/hand-out", 560)


if __name__ == "__main__":
    (DOCS / "pictures").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as served:  # noqa: SIM117
        with organiser(served, _WIDTH) as teacher:
            the_week(teacher)
