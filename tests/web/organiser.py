"""What an organiser does on the front page, by the labels that she sees."""

import base64
from contextlib import contextmanager

import httpx
from playwright.sync_api import expect

import nswxos
from tests.browser import browser_page

expect.set_options(timeout=90_000)
_PASTE = """(box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, cancelable: true}));
}"""
_BROKEN_WORDS = """() => {
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), found = [];
    while (texts.nextNode()) for (const word of texts.currentNode.data.matchAll(/\\p{L}{2,24}/gu)) {
        const range = new Range();
        range.setStart(texts.currentNode, word.index);
        range.setEnd(texts.currentNode, word.index + word[0].length);
        const lines = new Set([...range.getClientRects()].map(box => Math.round(box.top)));
        const isDigest = texts.currentNode.parentElement.closest(".digest");
        if (lines.size > 1 && !isDigest) found.push(word[0]);
    }
    return found;
}"""


def post(served, action, body):
    return httpx.post(f"{served.site}/nswxos/api/{action}", json=body, timeout=120, trust_env=False)


def attached(name, data):
    raw = data if isinstance(data, bytes) else data.encode()
    return {"name": name, "data": base64.b64encode(raw).decode()}


class Organiser:
    def __init__(self, page, served):
        self.page, self.served = page, served

    @property
    def dialog(self):
        return self.page.locator("dialog").last

    @property
    def job(self):
        return self.page.url.split("#job/")[1].split("/")[0]

    def click(self, label, within=None):
        (within or self.page).get_by_role("button", name=label, exact=True).click()

    def saved(self):
        expect(self.page.locator("#saved")).to_have_text("Saved")
        expect(self.page.locator("main[aria-busy]")).to_have_count(0)

    def visit(self, tab):
        self.page.get_by_role("navigation").get_by_role("link", name=tab).click()
        expect(self.page.locator("nav [aria-current]")).to_have_text(tab)
        self.saved()

    def choose_file(self, name, data):
        file = {"name": name, "mimeType": "text/csv", "buffer": data}
        self.page.locator("input[type=file]").last.set_input_files(file)

    def bring(self, name, data, drop=None):
        """`drop` lists the columns not to store, where the page will ask."""
        self.page.goto(f"{self.served.site}/nswxos/")
        self.choose_file(name, data)
        if drop is not None:
            for heading in drop:
                self.dialog.get_by_label(heading).check()
            self.click("Continue")
        expect(self.page.locator("h1")).to_have_text("Check your sheet")

    def say(self, words):
        self.click(words)
        expect(self.page.get_by_role("button", name=words)).to_have_attribute(
            "aria-pressed", "true"
        )

    def type(self, label, text):
        box = self.page.get_by_label(label, exact=True)
        box.fill(str(text))
        box.press("Enter")

    def paste(self, label, text):
        self.page.get_by_label(label, exact=True).evaluate(_PASTE, text)

    def add_rule(self, kind, **blanks):
        """A blank's keyword is its label, with `_` for a space. A list gives several names."""
        self.click("Add a rule")
        self.dialog.get_by_label("Kind of rule").select_option(label=kind)
        for label, value in blanks.items():
            box = self.dialog.get_by_label(label.replace("_", " "), exact=True)
            if box.evaluate("box => box.tagName") == "SELECT":
                box.select_option(label=value)
            elif isinstance(value, list):
                for name in value:
                    box.press_sequentially(name)
                    box.press("Enter")
            else:
                box.fill(str(value))
        self.click("Save the rule")
        expect(self.page.locator("dialog")).to_have_count(0)

    def run(self):
        self.click("Run")
        expect(self.page.locator(".lead")).to_be_visible()
        return self.result()

    def result(self):
        """The standing result, from the database and not from the page."""
        run = post(self.served, "history", {"job": self.job}).json()["job"]["run"]
        return nswxos.load(run, db=self.served.env["NSWXOS_DB"])

    def card(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def chip(self, name):
        return self.page.locator(
            "ul.chips .chip", has=self.page.get_by_text(name, exact=True)
        ).first

    def affected(self):
        expect(self.dialog.get_by_role("button", name="Keep this change")).to_be_visible()
        return set(self.dialog.locator(".effects tbody td:first-child").all_inner_texts())

    @contextmanager
    def board_redrawn(self):
        old = self.page.locator(".board").element_handle()
        yield
        old.wait_for_element_state("hidden")
        expect(self.page.locator(".board")).to_be_visible()

    def keep(self):
        """Keep the change that is shown, and check that it affects just those whom it listed."""
        listed, before = self.affected(), self.result().allocation
        with self.board_redrawn():
            self.click("Keep this change")
        after = self.result().allocation
        assert listed == {name for name in before | after if before.get(name) != after.get(name)}
        return after

    def printed(self, title):
        with self.page.context.expect_page() as opened:
            self.page.get_by_role("link", name=f"Print: {title}").click()
        opened.value.wait_for_load_state()
        return opened.value

    def download(self, label):
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name=label).click()
        return download.value

    def check_layout(self):
        """Nothing is wider than the screen, no word is broken, and no option is named."""
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert not self.page.evaluate(_BROKEN_WORDS)
        assert " --" not in self.page.locator("body").inner_text()


@contextmanager
def organiser(served, width=1280):
    """Afterwards it checks that no script failed, and that nothing came from elsewhere."""
    with browser_page(width) as page:
        faults, addresses = [], []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: addresses.append(request.url))
        yield Organiser(page, served)
        assert not faults
        assert all(address.startswith((served.site, "data:")) for address in addresses)
