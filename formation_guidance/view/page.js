// Asks for a picture, draws it, and only then asks for the next, so that nothing ever queues.
// Whatever comes from the run is set as text, never as markup.
"use strict";

const SPEEDS = [1, 2, 5];
const MOST_FAILURES = 5;
const element = (id) => document.getElementById(id);
const sleep = (seconds) => new Promise((wake) => setTimeout(wake, 1000 * seconds));
let pace = null;
let lastRate = 1;
let dragged = null; // a plot is left alone while it is being turned, or it would jump back
let undrawn = null; // the picture whose plots a hidden tab has put off

function child(parent, index, markup) {
  if (!parent.children[index]) parent.insertAdjacentHTML("beforeend", markup);
  return parent.children[index];
}

function trim(parent, count) {
  while (parent.children.length > count) {
    const last = parent.lastElementChild;
    for (const plot of [last, ...last.querySelectorAll(".plot")]) Plotly.purge(plot);
    last.remove();
  }
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function showVerdict(word, reason) {
  const banner = element("verdict");
  banner.className = `verdict ${["reached", "missed", "aborted"].includes(word) ? word : "plain"}`;
  [word, reason].forEach((text, k) => setText(banner.children[k], text));
  banner.hidden = false;
  element("controls").hidden = element("uncontrolled").hidden = true;
}

function showWords(picture) {
  document.title = picture.title;
  setText(element("title"), picture.title);
  setText(element("description"), picture.description);
  picture.tiles.forEach((texts, n) => {
    const tile = child(element("tiles"), n, "<div><span></span><b></b><span></span></div>");
    texts.forEach((text, k) => setText(tile.children[k], text));
  });
  trim(element("tiles"), picture.tiles.length);
  picture.notes.forEach((note, n) => setText(child(element("notes"), n, "<li></li>"), note));
  trim(element("notes"), picture.notes.length);
  element("notes").hidden = !picture.notes.length;

  pace = picture.pace;
  element("controls").hidden = !pace;
  element("uncontrolled").hidden = Boolean(pace);
  if (pace) {
    lastRate = pace.rate || lastRate;
    const rate = `${Number(pace.rate.toPrecision(3))} × real time`;
    setText(element("rate"), pace.rate ? rate : "as fast as it goes");
    setText(element("pause"), pace.paused ? "Resume" : "Pause");
    element("step").disabled = !pace.paused;
    element("faster").disabled = element("fastest").disabled = !pace.rate;
  }
  if (picture.verdict) showVerdict(...picture.verdict);
}

async function showPlots(picture) {
  const plots = [];
  for (const column of ["main", "side"]) {
    picture[column].forEach(({ title, caption, figures }, n) => {
      const markup = '<section><h2></h2><p class="caption"></p><div class="plots"></div></section>';
      const [heading, words, row] = child(element(column), n, markup).children;
      setText(heading, title);
      setText(words, caption);
      figures.forEach((figure, k) => plots.push([child(row, k, '<div class="plot"></div>'), figure]));
      trim(row, figures.length);
    });
    trim(element(column), picture[column].length);
  }
  // Every box has its size before any is drawn, so that none is measured too wide.
  for (const [box, { layout }] of plots) box.style.height = `${layout.height}px`;
  for (const [box, { data, layout }] of plots) {
    const content = JSON.stringify([data, layout]);
    if (box === dragged || content === box.content) continue;
    box.content = content;
    const buttons = layout.scene ? ["pan3d", "tableRotation"] : ["zoom2d", "resetScale2d"];
    const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", ...buttons]] };
    await Plotly.react(box, data, { ...layout, uirevision: true }, config);
  }
}

async function follow() {
  let [mark, failures] = ["", 0];
  while (failures < MOST_FAILURES) {
    let picture;
    try {
      const answer = await fetch(`picture?${mark}`);
      if (!answer.ok) throw new Error(answer.statusText);
      failures = 0;
      if (answer.status === 204) continue;
      picture = await answer.json();
    } catch {
      failures += 1;
      await sleep(0.5);
      continue;
    }
    if (picture.verdict) fetch("picture?end").catch(() => {});
    showWords(picture);
    undrawn = document.hidden ? picture : null;
    if (!undrawn) await showPlots(picture).catch(reportError);
    document.body.dataset.mark = mark = picture.mark;
    if (picture.verdict) return;
  }
  showVerdict("disconnected", "the view's server has ended; this is the last picture that it sent");
}

function press(button, value = null) {
  fetch(button, { method: "POST", body: JSON.stringify(value) }).catch(() => {});
}

// The next of 1, 2, 5, 10 and so on, above or below the present rate.
function nextRate(way) {
  if (!pace.rate) return lastRate;
  const decade = Math.floor(Math.log10(pace.rate));
  const rates = [-1, 0, 1].flatMap((k) => SPEEDS.map((s) => Number(`${s}e${decade + k}`)));
  return way > 0 ? rates.find((r) => r > pace.rate) : rates.findLast((r) => r < pace.rate);
}

element("pause").onclick = () => press(pace.paused ? "resume" : "pause");
element("step").onclick = () => press("step");
element("slower").onclick = () => press("rate", nextRate(-1));
element("faster").onclick = () => press("rate", nextRate(1));
element("fastest").onclick = () => press("rate", 0);
addEventListener("pointerdown", (event) => (dragged = event.target.closest?.(".plot")), true);
for (const kind of ["pointerup", "pointercancel"]) addEventListener(kind, () => (dragged = null), true);
document.onvisibilitychange = () => undrawn && !document.hidden && showPlots(undrawn);
follow();
