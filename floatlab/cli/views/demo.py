"""The demo's summary in the terminal."""

from floatlab.api.demo import Demo
from floatlab.cli.output import out, printable, table
from floatlab.summaries import demo as words


def show_demo(demo: Demo) -> None:
    sentences = (
        words.campaign_sentence(demo.campaign),
        words.measured_sentence(demo.measured),
        words.study_sentence(demo),
    )
    listings = (
        words.campaign_listing(demo.campaign),
        words.fit_listing(demo.measured),
        words.study_listing(demo),
    )
    steps = zip(words.STEPS, words.BASES, sentences, listings, strict=True)
    for number, (title, basis, sentence, listing) in enumerate(steps, 1):
        out.print(f"{number}. {title} ({basis})", style="bold cyan")
        out.print(sentence, end="\n\n")
        out.print(table(*listing))
    out.print(printable(f"Wrote {demo.database}, {demo.model} and {demo.report}."), soft_wrap=True)
    out.print("Open the report for the plots. `floatlab init DIR` copies examples to edit.")
