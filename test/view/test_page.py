"""The live page in Chromium, pressed with the mouse."""

from flying import scenario
from report.browser import Tab
from view.watching import viewed_run

from formation_guidance.exchange.pace import Pace
from formation_guidance.view.board import Board
from formation_guidance.view.viewer import Viewer

TEXT = "</script><img src=x> {title} & more"
TIME = "parseFloat(tiles.children[0].children[2].textContent)"
NAMES = "[...document.querySelectorAll('.plot')].map(plot => plot.data.map(trace => trace.name))"


class KeepsItsOwnTime:
    def state(self):
        return None


def test_the_page_shows_a_run_and_drives_it(tmp_path):
    overrides = (
        f"description='{TEXT}'",
        "min_separation=100 m",
        "maneuvers.0.targets.deputy.circle.phase=0",
    )
    flown = scenario("uk_circle", "output={bag: false, report: false}", *overrides)
    with Tab(tmp_path, (900, 700)) as tab:
        with viewed_run(flown, Pace(5.0, paused=True)) as (page, _):
            page.until(lambda picture: picture.time)
            tab.open(page.address)
            tab.until("'mark' in document.body.dataset")
            assert tab.value("[title.innerText, description.innerText]") == ["<b>mine</b>", TEXT]
            fleet, error, separation, delta_v = tab.value(NAMES)
            assert fleet == ["keep-out, 100 m", "plan", "chief", "deputy", "target", "now"]
            assert (error[0], separation[0], delta_v[0]) == ("deputy", "closest pair", "deputy")
            assert (
                tab.value("document.querySelectorAll('.gl-container canvas, .js-line').length") > 4
            )

            tab.click("#faster")
            tab.until("rate.textContent.startsWith('10 ')")
            before = tab.value(TIME)
            tab.click("#step")
            tab.until(f"{TIME} == {before + flown.step}")
            tab.click("#fastest")
            tab.until("fastest.disabled")
            tab.click("#pause")
            assert tab.until("!verdict.hidden && verdict.firstChild.textContent") == "reached"
            assert tab.value("controls.offsetWidth") == 0
            outside = [url for url in tab.requested if not url.startswith((page.address, "data:"))]
            assert outside == []

        viewer = Viewer(KeepsItsOwnTime())
        viewer.show(Board("robots", flown))
        tab.open(viewer.address)
        tab.until("document.title == 'robots'")
        assert tab.value("[controls.offsetWidth, uncontrolled.offsetWidth > 0]") == [0, True]
        assert tab.value("fetch('pause', {method: 'POST'}).then(answer => answer.status)") == 400
        tab.value("fetch('picture?end')")
        viewer.close()
        tab.until("verdict.firstChild.textContent == 'disconnected'")
        assert tab.faults == []
