// The page: its state, and what each control does.

import { showAnswer, showLegend } from "./answer.js";
import { byId, made, numberIn, offer } from "./dom.js";
import { Editor } from "./editor.js";
import { showKeys, showParameters } from "./parameters.js";
import { boxAround, distance, padAt, rounded, snapped } from "./pointing.js";
import { abandon, download, job, post, start, upload } from "./server.js";
import { View } from "./view.js";

const COLORS = ["#000000", "#009e73", "#cc79a7", "#c78500", "#3a9bd5", "#a8705f"];
const SNAP = 12; // pixels
const MOST_MARKS = { corners: 4, center: 1, electrodes: Infinity };
const MOST_LAYERS = 200; // in the list
const DOTS = { mark: "mark", centre: "mark", vertex: "vertex", circle: "vertex", side: "side", radius: "side" };

const mode = () => document.querySelector("[name=mode]:checked").value;

// `marks` are clicked ones that no problem file holds yet, `draft` is a polygon that is being drawn,
// `solved` is a drawing as a problem file, and `aim` is where a handle is being moved to.
const state = {
  curves: [], layers: [], marks: [], vertex: -1, picture: null, isFramed: false, draft: null, solved: null, aim: null,
};
const domain = new View(byId("domain"), { hover: (point) => hover(point, false), pick, move, choose, key });
const image = new View(byId("image"), { hover: (point) => hover(point, true) });
const editor = new Editor({ changed, failed: (error) => say(error.message, []) });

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

const handles = () => (editor.outline?.handles ?? []).map((handle, index) => ({ ...handle, index }));

// Those that show as one kind of dot. Marks would hide the vertices while the shape is edited.
function handlesOf(kind) {
  const isHidden = state.draft || (kind === "mark" && (mode() === "shape" || state.marks.length));
  return isHidden ? [] : handles().filter(({ role }) => DOTS[role] === kind);
}

function drawDomain() {
  const colorOf = ({ names }) => state.layers.find((layer) => layer.name === names[0])?.color ?? COLORS[0];
  const ofFile = state.curves.map((curve) => ({ runs: [curve.points], color: colorOf(curve), width: 1 }));
  const draft = state.draft?.points ?? [];
  const ofDraft = draft.length ? [{ runs: [draft], color: COLORS[1], width: 1.5 }] : [];
  const { panels, fills, names } = state.picture ?? {};
  if (state.draft?.verb === "draw") domain.draw(ofDraft);
  else domain.draw([...ofFile, ...(panels?.[0].lines ?? []), ...ofDraft], fills, names);
  showLegend(fills ?? []);
  for (const kind of ["vertex", "side", "mark"]) domain.show(kind, handlesOf(kind).map(({ at }) => at));
  if (state.marks.length) domain.show("mark", state.marks);
  domain.show("draft", draft);
  showChosen();
}

function showChosen() {
  const counts = {};
  const label = ({ role }) => `${role} ${(counts[role] = (counts[role] ?? 0) + 1)}`;
  offer(byId("handle"), [["", "none"], ...handles().map((handle) => [String(handle.index), label(handle)])]);
  const chosen = handles()[byId("handle").value];
  domain.show("chosen", chosen && !state.draft ? [chosen.at] : []);
  for (const [k, input] of [byId("x"), byId("y")].entries()) {
    const value = String(chosen?.at[k] ?? "");
    if (input.dataset.shown !== value) input.value = input.dataset.shown = value; // or typing would be lost
  }
  byId("point").hidden = byId("invitation").hidden = !handles().length;
  byId("x").disabled = byId("y").disabled = !chosen;
  byId("split").disabled = chosen?.role !== "side";
  byId("remove").disabled = !chosen || DOTS[chosen.role] === "mark";
  byId("undo").disabled = !editor.canUndo && !state.draft;
  byId("hole").disabled = !(editor.outline ?? state.solved);
  byId("finish").hidden = !state.draft;
}

function showOutline() {
  if (editor.outline) state.curves = editor.outline.curves;
  showParameters(editor.outline?.parameters ?? {}, setParameter);
  drawDomain();
}

function changed(isDone) {
  state.marks = [];
  listLayers([]);
  showOutline();
  if (state.aim) chooseNearest(state.aim);
  if (isDone) state.aim = null;
  if (isDone) solve();
  else follow();
}

const edit = (what, isDone = true) => editor.apply((table) => ({ table, edit: what }), isDone);

function setParameter(name, value, isDone) {
  editor.apply((table) => ({ table: { ...table, parameters: { ...table.parameters, [name]: value } } }), isDone);
}

// From here on a drawing is the problem file that it was last solved as.
function takeOverDrawing() {
  if (editor.outline || !state.solved) return;
  editor.open(state.solved);
  byId("exterior").checked = byId("geographic").checked = false;
  byId("gap").value = "";
  changed(true);
}

function beginDraft(verb) {
  if (verb === "hole") takeOverDrawing();
  abandon();
  forget();
  state.draft = { verb, points: [] };
  say("Click the vertices, and then the first again.");
  drawDomain();
  byId("domain").focus();
}

function endDraft(isKept) {
  const { verb, points } = state.draft;
  state.draft = null;
  if (!isKept || points.length < 3) return solve();
  if (verb === "draw") {
    byId("name").textContent = "Your polygon";
    byId("example").value = byId("gap").value = "";
    byId("exterior").checked = byId("geographic").checked = false;
  }
  edit({ verb, points });
}

function undo() {
  if (!state.draft) editor.undo();
  else if (state.draft.points.pop()) drawDomain();
  else endDraft(false);
}

function listLayers(names) {
  state.layers = names.slice(0, MOST_LAYERS).map((name, k) => {
    const input = (type, role) => made("input", { type, step: "any", ariaLabel: `${role}: ${name}` });
    const inputs = { only: input("checkbox", "Only"), electrode: input("checkbox", "Electrode") };
    return { name, color: COLORS[k % COLORS.length], ...inputs, material: input("number", "Material") };
  });
  const rows = state.layers.map(({ name, color, only, electrode, material }) => {
    const title = made("th", { scope: "row" }, name);
    if (color !== COLORS[0]) title.style.color = color;
    return made("tr", {}, title, ...[only, electrode, material].map((input) => made("td", {}, input)));
  });
  byId("layers").tBodies[0].replaceChildren(...rows);
  byId("layers").hidden = !rows.length;
}

function take(event) {
  if (event.curves) {
    state.curves = event.curves;
    listLayers(event.hasLayers ? [...new Set(event.curves.flatMap((curve) => curve.names))] : []);
    if (event.curves.length) domain.frame(boxAround(event.curves));
    state.isFramed = event.curves.length > 0 && !event.table; // a problem may reach beyond its curves
    editor.open(event.table ? event : null);
    showOutline();
  }
  if (event.notes) {
    byId("notes").replaceChildren(...event.notes.map((note) => made("li", {}, note.text)));
    const repairs = event.notes.filter((note) => !/^read as|snapped|was chosen/.test(note.text));
    domain.show("repair", repairs.flatMap((note) => note.places));
  }
  if (event.rows) {
    showAnswer(event);
    showKeys(event.keys);
  }
  if (event.panels) showPicture(event);
  if (event.fault) say(event.fault.text, event.fault.places);
}

function showPicture(picture) {
  const { panels: [first, second], final, hasProblem, outline } = picture;
  byId("image").parentElement.hidden = !second;
  if (!state.isFramed) domain.frame(first.box);
  if (second && (!state.picture || !final)) image.frame(second.box, second.toScale);
  image.draw(second?.lines ?? []);
  Object.assign(state, { picture, isFramed: true, solved: outline });
  if (outline && editor.outline && state.marks.length && !editor.isBusy) {
    editor.adopt(outline);
    state.marks = [];
  }
  drawDomain();
  byId("downloads").disabled = !final;
  document.querySelector("[value='grid.csv']").disabled = !second;
  document.querySelector("[value='problem.toml']").disabled = !hasProblem;
  if (byId("status").className !== "fault") say(final ? "Solved." : "A rough answer; refining…");
}

function forget() {
  state.picture = state.solved = null;
  showAnswer({});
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
    table: editor.outline?.table,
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

// While a point is dragged, one rough solve runs at a time, and only the newest shape waits.
const following = { isBusy: false, isBehind: false };

const follow = reporting(async () => {
  following.isBehind = true;
  if (following.isBusy) return;
  following.isBusy = true;
  byId("results").className = "rough";
  byId("downloads").disabled = true;
  say("Following…");
  try {
    while (following.isBehind) {
      following.isBehind = false;
      const found = {};
      for await (const event of job("solve", { ...question(), follows: true })) Object.assign(found, event);
      if (found.fault) forget();
      else say("Following…");
      take(found);
    }
  } finally {
    following.isBusy = false;
  }
});

const solve = reporting(async () => {
  const asked = question();
  const lacking = asked.corners ? 4 - asked.corners.length : Number(asked.electrodes?.length === 1);
  following.isBehind = false;
  forget();
  say(lacking ? `Click ${lacking} more.` : "Solving…");
  for await (const event of lacking ? job("stop", {}) : job("solve", asked)) {
    if (/needs four corners/.test(event.fault?.text)) {
      say("Click four corners in order along the boundary, or the electrodes, or a centre.");
    } else take(event);
  }
});

const find = reporting(async () => {
  const wanted = { key: byId("key").value, target: numberIn(byId("target")), vary: byId("vary").value };
  forget();
  say("Searching…");
  for await (const event of job("find", { ...question(), ...wanted })) {
    if ("found" in event) setParameter(wanted.vary, event.found, true);
    else take(event);
  }
});

const open = reporting(async (name, example) => {
  Object.assign(state, { marks: [], vertex: -1, draft: null });
  following.isBehind = false;
  domain.isDownwards = /\.svg(z|\.gz)?$/i.test(name);
  byId("name").textContent = name;
  byId("example").value = example ?? "";
  byId("exterior").checked = byId("geographic").checked = false;
  byId("gap").value = byId("handle").value = "";
  byId("key").replaceChildren();
  if (mode() === "shape") document.querySelector("[name=mode]").checked = true;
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
  if (state.draft) return extendDraft(point);
  if (!state.curves.length || mode() === "shape") return;
  const own = handlesOf("mark").filter(({ role }) => role === { corners: "mark", center: "centre" }[mode()]);
  if (own.length) return moveHandle(nearest(own, point), point, true);
  if (editor.outline && !editor.outline.table.boundary) return;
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

function extendDraft(point) {
  const { points } = state.draft;
  if (points.length > 2 && distance(point, points[0]) <= SNAP * domain.pixelSize) return endDraft(true);
  points.push(rounded(point, domain.pixelSize));
  drawDomain();
}

function moveHandle({ role, index }, point, isDone) {
  const to = role === "mark" ? snapped(point, state.curves, SNAP * domain.pixelSize) : rounded(point, domain.pixelSize);
  state.aim = { role, to };
  edit({ verb: "move", handle: index, to }, isDone);
}

let dragged = null; // the list of handles changes during a drag

function move(kind, index, point, isDone) {
  if (kind === "mark" && state.marks.length) {
    state.marks[index] = placed(point);
    domain.show("mark", state.marks);
    if (isDone) solve();
    else if (state.picture || following.isBusy) follow();
    return;
  }
  moveHandle((dragged ??= handlesOf(kind)[index]), point, isDone);
  if (isDone) dragged = null;
}

// An edit may renumber the handles.
function chooseNearest({ role, to }) {
  byId("handle").value = nearest(handles().filter((handle) => handle.role === role), to)?.index ?? "";
  showChosen();
}

const nearest = (some, point) => some.sort((a, b) => distance(a.at, point) - distance(b.at, point))[0];

function choose(kind, index) {
  const handle = handlesOf(kind)[index];
  if (!handle) return;
  byId("handle").value = handle.index;
  showChosen();
}

const editChosen = (verb, to) => byId("handle").value && edit({ verb, to, handle: Number(byId("handle").value) });

function key(name) {
  const vertices = state.curves.flatMap((curve) => curve.vertices);
  if (state.draft && name === "Escape") endDraft(false);
  else if (state.draft && name === "Backspace") undo();
  else if (name === "Delete") editChosen("remove");
  else if (name === "Backspace" && state.marks.pop()) solve();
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
  while (probe.waiting && state.picture && !probe.isBusy) {
    const asked = probe.waiting;
    Object.assign(probe, { waiting: null, isBusy: true });
    const found = await post("point", asked).then((response) => response.json(), () => null);
    probe.isBusy = false;
    if (state.picture?.panels.length > 1) showPoint(!asked.inverse, found);
    else if (found) byId("domain-point").append(`; potentials ${found.map((x) => x.toFixed(5)).join(", ")}`);
  }
}

function showPoint(inImage, point) {
  (inImage ? image : domain).show("cursor", point ? [point] : []);
  const text = point ? `(${point.map((x) => Number(x.toPrecision(6))).join(", ")})` : "outside";
  byId(inImage ? "image-point" : "domain-point").textContent = text;
}

function clear() {
  if (mode() === "shape" && !editor.outline) return takeOverDrawing();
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
byId("options").addEventListener("change", () => state.draft || solve());
byId("options").addEventListener("submit", (event) => event.preventDefault());
byId("downloads").addEventListener("click", reporting(async ({ target }) => {
  if (target.matches("button")) await download(target.value, byId("lines").value, domain.isDownwards);
}));
byId("draw").addEventListener("click", () => beginDraft("draw"));
byId("hole").addEventListener("click", () => beginDraft("hole"));
byId("finish").addEventListener("click", () => endDraft(true));
byId("undo").addEventListener("click", undo);
addEventListener("keydown", (event) => {
  const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z";
  if (isUndo && !event.target.matches("input[type=number]")) undo();
});
byId("handle").addEventListener("change", showChosen);
for (const id of ["split", "remove"]) byId(id).addEventListener("click", () => editChosen(id));
for (const id of ["x", "y"]) {
  byId(id).addEventListener("change", () => editChosen("move", [numberIn(byId("x")), numberIn(byId("y"))]));
}
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  find();
});

const { examples, name } = await start();
byId("example").append(...examples.map((example) => made("option", {}, example)));
open(name, examples.includes(name) ? name : undefined);
