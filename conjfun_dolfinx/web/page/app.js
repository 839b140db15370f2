// The page: its state, and what each control does. Text from files is only ever set as text.

import { boxAround, distance, padAt, snapped } from "./pointing.js";
import { ask, download, job, post, upload } from "./server.js";
import { View } from "./view.js";

const COLORS = ["#1c2126", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c564b"];
const SNAP = 12; // pixels
const MOST_MARKS = { corners: 4, center: 1, electrodes: Infinity };
const MOST_LAYERS = 200; // in the list

const byId = (id) => document.getElementById(id);
const made = (tag, properties = {}, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};
const mode = () => document.querySelector("[name=mode]:checked").value;
const numberIn = (input) => (input.value === "" ? undefined : Number(input.value));

const state = { curves: [], layers: [], marks: [], vertex: -1, panels: null, isFramed: false };
const domain = new View(byId("domain"), { hover: (point) => hover(point, false), pick, move, key });
const image = new View(byId("image"), { hover: (point) => hover(point, true) });

function say(text, places = null) {
  byId("status").textContent = text;
  byId("status").className = places ? "fault" : "";
  domain.show("fault", places ?? []);
}

const reporting = (work) => async (...given) => {
  try {
    await work(...given);
  } catch (error) {
    if (error.name !== "AbortError") say(error.message, []);
  }
};

function drawDomain() {
  const colorOf = ({ names }) => state.layers.find((layer) => layer.name === names[0])?.color ?? COLORS[0];
  const ofFile = state.curves.map((curve) => ({ runs: [curve.points], color: colorOf(curve), width: 1 }));
  domain.draw([...ofFile, ...(state.panels?.[0].lines ?? [])]);
  domain.show("mark", state.marks);
}

function listLayers(names) {
  state.layers = names.slice(0, MOST_LAYERS).map((name, k) => {
    const input = (type, role) => made("input", { type, step: "any", ariaLabel: `${role}: ${name}` });
    const inputs = { only: input("checkbox", "Only"), electrode: input("checkbox", "Electrode") };
    return { name, color: COLORS[k % COLORS.length], ...inputs, material: input("number", "Material") };
  });
  const rows = state.layers.map(({ name, color, only, electrode, material }) => {
    const title = made("th", { scope: "row" }, name);
    title.style.color = color;
    return made("tr", {}, title, ...[only, electrode, material].map((input) => made("td", {}, input)));
  });
  byId("layers").tBodies[0].replaceChildren(...rows);
  byId("layers").hidden = !rows.length;
}

function take(event) {
  if (event.curves) {
    state.curves = event.curves;
    listLayers(event.hasLayers ? [...new Set(event.curves.flatMap((curve) => curve.names))] : []);
    if ((state.isFramed = event.curves.length > 0)) domain.frame(boxAround(event.curves));
    drawDomain();
  }
  if (event.notes) {
    byId("notes").replaceChildren(...event.notes.map((note) => made("li", {}, note.text)));
    const repairs = event.notes.filter((note) => !/^read as|snapped|was chosen/.test(note.text));
    domain.show("repair", repairs.flatMap((note) => note.places));
  }
  if (event.rows) {
    const row = ([name, value]) => made("tr", {}, made("th", { scope: "row" }, name), made("td", {}, value));
    byId("answer").replaceChildren(...event.rows.map(row));
    byId("answer").className = event.rough ? "rough" : "";
  }
  if (event.panels) showPanels(event);
  if (event.fault) say(event.fault.text, event.fault.places);
}

function showPanels({ panels, final, hasProblem }) {
  const [first, second] = panels;
  if (!state.isFramed || !(second || state.panels || state.layers.length)) domain.frame(first.box);
  byId("image").parentElement.hidden = !second;
  if (second && !state.panels) image.frame(second.box, second.toScale);
  image.draw(second?.lines ?? []);
  Object.assign(state, { panels, isFramed: true });
  drawDomain();
  byId("downloads").disabled = !final;
  document.querySelector("[value='grid.csv']").disabled = !second;
  document.querySelector("[value='problem.toml']").disabled = !hasProblem;
  if (byId("status").className !== "fault") say(final ? "Solved." : "A rough answer; refining…");
}

function forget() {
  state.panels = null;
  byId("answer").replaceChildren();
  byId("downloads").disabled = true;
  image.draw([]);
  image.show("cursor", []);
  drawDomain();
}

function question() {
  const named = (role) => state.layers.filter((layer) => layer[role].checked).map((layer) => layer.name);
  const marks = (wanted) => (mode() === wanted ? state.marks : []);
  const orNone = (list) => (list.length ? list : undefined);
  const filled = state.layers.filter((layer) => layer.material.value !== "");
  return {
    corners: orNone(marks("corners")),
    center: marks("center")[0],
    electrodes: orNone([...named("electrode"), ...marks("electrodes")]),
    layer: orNone(named("only")),
    materials: Object.fromEntries(filled.map((layer) => [layer.name, numberIn(layer.material)])),
    exterior: byId("exterior").checked,
    geographic: byId("geographic").checked,
    gap: numberIn(byId("gap")),
    tol: numberIn(byId("tol")),
    sheetResistance: numberIn(byId("ohms")),
  };
}

const solve = reporting(async () => {
  const asked = question();
  const lacking = asked.corners ? 4 - asked.corners.length : Number(asked.electrodes?.length === 1);
  forget();
  say(lacking ? `Click ${lacking} more.` : "Solving…");
  for await (const event of lacking ? job("stop", {}) : job("solve", asked)) {
    if (/needs four corners/.test(event.fault?.text)) {
      say("Click four corners in order along the boundary, or the electrodes, or a centre.");
    } else take(event);
  }
});

const open = reporting(async (name, example) => {
  Object.assign(state, { curves: [], marks: [], vertex: -1, isFramed: false });
  byId("name").textContent = name;
  byId("example").value = example ?? "";
  byId("exterior").checked = byId("geographic").checked = false;
  byId("gap").value = "";
  byId("domain-point").textContent = byId("image-point").textContent = "";
  domain.show("cursor", []);
  take({ curves: [], notes: [] });
  forget();
  say("Reading…");
  let isRead = false;
  for await (const event of job("look", { example })) {
    take(event);
    isRead ||= "curves" in event;
  }
  if (isRead) await solve();
});

function placed(point) {
  const only = question().layer;
  const curves = state.curves.filter((curve) => !only || curve.names.some((name) => only.includes(name)));
  return mode() === "center" ? point : snapped(point, curves, SNAP * domain.pixelSize);
}

function pick(point) {
  if (!state.curves.length) return;
  const name = mode() === "electrodes" && padAt(point, state.curves);
  const pad = state.layers.find((layer) => layer.name === name);
  if (pad) pad.electrode.checked = !pad.electrode.checked;
  else if (state.marks.length < MOST_MARKS[mode()]) state.marks.push(placed(point));
  else {
    const distances = state.marks.map((mark) => distance(mark, point));
    state.marks[distances.indexOf(Math.min(...distances))] = placed(point);
  }
  solve();
}

function move(index, point, isDone) {
  state.marks[index] = placed(point);
  domain.show("mark", state.marks);
  if (isDone) solve();
}

function key(name) {
  const vertices = state.curves.flatMap((curve) => curve.vertices);
  if (name === "Backspace" && state.marks.pop()) solve();
  else if (name.toLowerCase() === "v" && vertices.length) {
    state.vertex = (state.vertex + 1) % vertices.length;
    hover(vertices[state.vertex], false);
  } else return false;
  return true;
}

// One point at a time is with the server, and only the newest waits.
const probe = { waiting: null, isBusy: false };

async function hover(at, inverse) {
  showPoint(inverse, at);
  probe.waiting = { at, inverse };
  while (probe.waiting && state.panels && !probe.isBusy) {
    const asked = probe.waiting;
    Object.assign(probe, { waiting: null, isBusy: true });
    const found = await post("point", asked).then((response) => response.json(), () => null);
    probe.isBusy = false;
    if (state.panels?.length > 1) showPoint(!asked.inverse, found);
    else if (found) byId("domain-point").append(`; potentials ${found.map((x) => x.toFixed(5)).join(", ")}`);
  }
}

function showPoint(inImage, point) {
  (inImage ? image : domain).show("cursor", point ? [point] : []);
  const text = point ? `(${point.map((x) => Number(x.toPrecision(6))).join(", ")})` : "outside";
  byId(inImage ? "image-point" : "domain-point").textContent = text;
}

function clear() {
  state.marks = [];
  for (const layer of state.layers) layer.electrode.checked = false;
  if (state.curves.length) solve();
}

const openFiles = reporting(async (files) => files.length && open(await upload([...files])));
byId("file").addEventListener("change", async ({ target }) => {
  await openFiles(target.files);
  target.value = "";
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  openFiles(event.dataTransfer.files);
});
byId("example").addEventListener("change", ({ target }) => target.value && open(target.value, target.value));
byId("mode").addEventListener("change", clear);
byId("clear").addEventListener("click", clear);
byId("options").addEventListener("change", () => state.isFramed && solve());
byId("options").addEventListener("submit", (event) => event.preventDefault());
byId("downloads").addEventListener("click", reporting(async ({ target }) => {
  if (target.matches("button")) await download(target.value, byId("lines").value);
}));

const { examples, name } = await (await ask("start")).json();
byId("example").append(...examples.map((example) => made("option", {}, example)));
if (name) open(name);
