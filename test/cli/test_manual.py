"""The manual's teaching pages are run as they stand, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def assert_shown(lines, output):
    """Each line is in the output, with its numbers right to the three figures that it gives."""
    for line in lines.splitlines():
        found = re.search(f"({NUMBER})".join(map(re.escape, re.split(NUMBER, line))), output)
        assert found, line
        wanted = [float(number) for number in re.findall(NUMBER, line)]
        assert [float(number) for number in found.groups()] == pytest.approx(wanted, rel=5e-3)


@pytest.mark.parametrize("page", ["tutorial.md", "choosing.md"])
def test_a_teaching_page_runs(page, formation, tmp_path, ros):
    output = ""
    for language, text in blocks(page):
        if language == "yaml":
            (tmp_path / text.split()[1]).write_text(text)
        elif language == "text":
            assert_shown(text, output)
        for line in text.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            if program == "ros2":
                continue  # test/nodes/test_launch.py runs it, where it is installed
            if arguments[0] == "run" and "direct" not in arguments:
                child = ros.formation(*arguments)
                status, output = ros.finish(child), ros.output(child)
            else:
                status, output = formation(*arguments)
            assert status == line.endswith("# refused"), output


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_page_can_be_reached_from_the_readme():
    reached = [PAGES[0]]
    for page in reached:
        links = re.findall(r"\]\(([^)#\s]+\.md)", page.read_text())
        reached += {(page.parent / link).resolve() for link in links} - set(reached)
    assert set(reached) == set(PAGES)
