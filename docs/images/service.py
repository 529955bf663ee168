"""Takes the service's screenshots. Run `python -m docs.images.service` at the top level."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.floatlab.service.rig import TOKEN, command

DESK, WALL, PHONE = (1360, 900), (1920, 1080), (390, 800)
# Each page's address, and something that shows once it is filled.
PAGES = {
    "bench": ("/", ".ahead"),
    "cell": ("/cell?name=SC-08", "#events li"),
    "analysis": ("/analysis", "#job img"),
    "study": ("/study", "#job img"),
    "files": ("/files", "#jobs td"),
}


def fit_and_study(api) -> None:
    use = {"voltage_V": 0.75}
    fit = api.act("/jobs/fit", {"model": "ipl", "use": use, "time_unit": "h"})
    api.result(fit)
    life = {"fit": fit["id"], "storage": "battery", "stress": use, "strings": 100}
    life |= {"replacement_time": "48 h", "age": "steady"}
    api.result(api.act("/jobs/adequacy", {"study": "rts79-battery.toml", "life": life}))


def shoot(page, path: str, ready: str, size: tuple[int, int], *, scroll=False) -> Image.Image:
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.goto(path)
    page.wait_for_selector(ready, state="attached")
    page.wait_for_timeout(1500)
    if scroll:
        page.evaluate("document.getElementById('job')?.scrollIntoView()")
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def save(picture: Image.Image, name: str) -> None:
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1000, dither=Image.Dither.NONE)
    small.save(Path(__file__).with_name(f"service-{name}.png"), optimize=True)


def side_by_side(pictures: list[Image.Image], gap: int = 16) -> Image.Image:
    width, height = pictures[0].size
    row = Image.new("RGB", (len(pictures) * (width + gap) + gap, height + 2 * gap), "#c3ccd5")
    for number, picture in enumerate(pictures):
        row.paste(picture, (gap + number * (width + gap), gap))
    return row


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        command(folder, "--demo", "--db", "demo.db") as api,
        sync_playwright() as playwright,
    ):
        fit_and_study(api)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(base_url=api.address)
        phones = [shoot(page, "/", "form", PHONE)]
        page.get_by_label("Access token").fill(TOKEN)
        page.get_by_role("button").click()
        save(shoot(page, "/?wall", ".ahead", WALL), "wall")
        for name, (path, ready) in PAGES.items():
            size = (DESK[0], 1120) if name in ("cell", "analysis") else DESK
            save(shoot(page, path, ready, size), name)
            if name != "files":
                phones.append(shoot(page, path, ready, PHONE, scroll=True))
        save(side_by_side(phones), "phone")


if __name__ == "__main__":
    main()
