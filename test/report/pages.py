"""Read a report back: its text, and its figures with their arrays unpacked."""

import base64
import html
import json
import re

import numpy as np

_FIGURES = '<script id="figures" type="application/json">'


class Page:
    def __init__(self, path):
        self.markup, rest = path.read_text(encoding="utf-8").split(_FIGURES)
        self.text = html.unescape(re.sub(r"<[^>]+>", " ", self.markup.split("<body>")[1]))
        self.verdict = re.search(r'class="verdict \w+"><b>(.*?)</b>', self.markup)[1]
        figures = iter(json.loads(rest.split("</script>")[0], object_hook=unpacked))
        self.sections = {
            html.unescape(title): [next(figures) for _ in range(body.count('class="plot"'))]
            for title, body in re.findall(r"<h2>(.*?)</h2>(.*?)</section>", self.markup, re.DOTALL)
        }

    def trace(self, section, name, figure=0):
        return next(t for t in self.sections[section][figure]["data"] if t["name"] == name)

    def curve(self, section, name):
        """A history in seconds and SI, by the units that its axes state."""
        layout, trace = self.sections[section][0]["layout"], self.trace(section, name)
        label = layout["yaxis"].get("title") or layout["annotations"][0]
        x, y = (re.search(r"\((.*)\)", t["text"])[1] for t in (layout["xaxis"]["title"], label))
        prefix = re.fullmatch(r"(.?)(N|C|m|m/s)", y)[1]
        size = {"": 1, "k": 1e3, "m": 1e-3, "\N{MICRO SIGN}": 1e-6, "n": 1e-9}[prefix]
        seconds = {"s": 1, "min": 60, "h": 3600, "d": 86400}[x]
        return np.array(trace["x"]) * seconds, np.array(trace["y"], dtype=float) * size


def unpacked(item):
    if "bdata" in item:
        return np.frombuffer(base64.b64decode(item["bdata"]), dtype=item["dtype"])
    return item
