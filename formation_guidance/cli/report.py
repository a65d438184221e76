"""formation report"""

from argparse import Namespace
from pathlib import Path

from formation_guidance.bags.reader import open_bag
from formation_guidance.bags.sources import parse_mapping
from formation_guidance.core.errors import InputError
from formation_guidance.methods.registry import misses_of
from formation_guidance.report.from_bag import read_record
from formation_guidance.report.page import is_report
from formation_guidance.report.run_page import write_report
from formation_guidance.runs.replayed import scenario_to_draw


def main(arguments: Namespace) -> int:
    mapping = parse_mapping(arguments.mapping)
    bag = open_bag(arguments.bag)
    place = bag.path.resolve()
    in_run = place.name == "bag" and (place.parent / "summary.json").is_file()
    title = place.parent.name if in_run else place.stem if place.is_file() else place.name
    beside = place.parent / "report.html" if in_run and not mapping else Path(f"{title}.html")
    out = arguments.out or beside
    try:
        if out.is_dir():
            out /= "report.html"
        if out.exists() and not is_report(out):
            raise InputError(f"{out} is not a report and would be lost; choose another with --out")
        record = read_record(bag, title, mapping, scenario_to_draw)
        record.measure = misses_of
        out.parent.mkdir(parents=True, exist_ok=True)
        write_report(out, record)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}; choose another --out") from None
    for note in bag.notes:
        print(f"note: {note}")
    print(f"report: {out}")
    return 0
