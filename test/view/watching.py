"""A page's requests without a browser, and a direct run that is viewed from the test."""

import json
import re
import threading
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

from report.pages import unpacked

from formation_guidance.engines.direct import fly_direct
from formation_guidance.view.board import Board
from formation_guidance.view.sink import BoardSink
from formation_guidance.view.viewer import Viewer

TABLE = "table_roe", "maneuvers=[{method: coast, duration: 0.15 orbit}]"
PATIENCE = 150  # seconds; reached only when a test fails


class Client:
    def __init__(self, address):
        self.address, self.place = address, urlsplit(address)

    @classmethod
    def printed_by(cls, ros, child):
        return cls(ros.until(lambda: re.search(r"live view: (\S+)", ros.output(child)))[1])

    def ask(self, method, path, body=None, **headers):
        connection = HTTPConnection(self.place.netloc, timeout=PATIENCE)
        connection.request(method, path, body, headers)
        with connection.getresponse() as answer:
            return answer.status, answer.read()

    def press(self, button, value=None):
        origin = f"http://{self.place.netloc}"
        return self.ask("POST", self.place.path + button, json.dumps(value), Origin=origin)[0]

    def until(self, condition):
        """The first picture that meets the condition."""
        deadline, mark = time.monotonic() + PATIENCE, ""
        while time.monotonic() < deadline:
            status, body = self.ask("GET", f"{self.place.path}picture?{mark}")
            if status == 200:
                picture = Picture(json.loads(body, object_hook=unpacked))
                if condition(picture):
                    return picture
                assert not picture["verdict"], picture["verdict"]
                mark = picture["mark"]
        raise AssertionError("the awaited picture never came")

    def step_until(self, condition):
        """Press step once for each picture, until one meets the condition."""
        return self.until(lambda picture: condition(picture) or self.press("step") != 204)

    def last(self):
        picture = self.until(lambda picture: picture["verdict"])
        self.ask("GET", f"{self.place.path}picture?end")
        return picture


class Picture(dict):
    @property
    def time(self):
        return float(self.tile("Time")[1].split()[0])

    def tile(self, label):
        return next((tile[1:] for tile in self["tiles"] if tile[0] == label), None)

    def traces(self, title):
        sections = [one for one in (*self["main"], *self["side"]) if one["title"] == title]
        figures = [figure for one in sections for figure in one["figures"]]
        return {trace["name"]: trace for figure in figures for trace in reversed(figure["data"])}


@contextmanager
def viewed_run(scenario, pace, sinks=()):
    """Gives a client, and the thread that flies. The run is let go at the end, whatever happens."""
    board = Board("<b>mine</b>", scenario)
    sink = BoardSink(board, pace)
    viewer = Viewer(sink)
    viewer.show(board)
    flight = threading.Thread(target=fly_direct, args=(scenario, [sink, *sinks]))
    flight.start()
    try:
        yield Client(viewer.address), flight
    finally:
        sink.set_rate(0.0), sink.pause(False)
        flight.join()
        Client(viewer.address).last()
        viewer.close()
