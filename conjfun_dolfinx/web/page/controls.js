// The fields, which show the problem and hold nothing of their own.

import { byId, made, offer, showIn } from "./dom.js";

const COLORS = ["#000000", "#009e73", "#cc79a7", "#c78500", "#3a9bd5", "#a8705f"];
const MOST_LAYERS = 200; // in the list

let layers = [];

export const colorOf = ({ names }) => layers.find(({ name }) => name === names[0])?.color ?? COLORS[0];

// change(layer, role, value) hears of the list of layers.
export function showOptions(problem, sketch, change) {
  const isDrawing = !problem.table && !sketch.isSaved;
  for (const id of ["tol", "ohms", "gap", "shape"]) showIn(byId(id), problem[id]);
  byId("tol").disabled = Boolean(sketch.isSaved);
  for (const id of ["gap", "shape"]) byId(id).disabled = !isDrawing;
  const ticks = isDrawing ? { ...problem, geographic: problem.geographic ?? sketch.inDegrees } : sketch.ticks ?? {};
  for (const id of ["exterior", "geographic", "despeckle"]) {
    byId(id).checked = Boolean(ticks[id]);
    byId(id).disabled = !(id in ticks);
  }
  byId("despeckle").parentElement.hidden = !(isDrawing && /\.(png|bmp|tiff?)$/i.test(problem.name));
  for (const radio of document.querySelectorAll("[name=mode]")) {
    radio.checked = radio.value === problem.mode;
    const needsOneCurve = ["electrodes", "center"].includes(radio.value);
    radio.disabled = Boolean(sketch.isSaved) || (needsOneCurve && !isDrawing && !sketch.takesMarks);
  }
  showLayers(problem, isDrawing ? [...new Set(sketch.curves.flatMap(({ names }) => names))] : [], change);
}

function showLayers({ only, electrodes, materials }, allNames, change) {
  const names = allNames.slice(0, MOST_LAYERS);
  if (JSON.stringify(names) !== JSON.stringify(layers.map(({ name }) => name))) listLayers(names, change);
  for (const { name, inputs } of layers) {
    inputs.only.checked = only.includes(name);
    inputs.electrodes.checked = electrodes.includes(name);
    showIn(inputs.materials, materials.find(([one]) => one === name)?.[1] ?? "");
  }
}

function listLayers(names, change) {
  layers = names.map((name, k) => {
    const input = (role, type, label) => {
      const element = made("input", { type, step: "any", ariaLabel: `${label}: ${name}` });
      element.addEventListener("change", () => change(name, role, type === "number" ? element.value : element.checked));
      return [role, element];
    };
    const inputs = [input("only", "checkbox", "Only"), input("electrodes", "checkbox", "Electrode"), input("materials", "number", "Material")];
    return { name, color: COLORS[k % COLORS.length], inputs: Object.fromEntries(inputs) };
  });
  const rows = layers.map(({ name, color, inputs }) => {
    const title = made("th", { scope: "row" }, name);
    if (color !== COLORS[0]) title.style.color = color;
    return made("tr", {}, title, ...Object.values(inputs).map((input) => made("td", {}, input)));
  });
  byId("layers").tBodies[0].replaceChildren(...rows);
  byId("layers").hidden = !rows.length;
}

// The list of points is by their labels, such as "side 2", which outlast a move.
export function showPoint(handles, keepsTyping) {
  offer(byId("handle"), [["", "none"], ...handles.map(({ label }) => [label, label])]);
  const chosen = chosenAmong(handles);
  for (const [k, input] of [byId("x"), byId("y")].entries()) {
    if (!keepsTyping) input.value = chosen?.at[k] ?? "";
    input.disabled = !chosen;
  }
  byId("point").hidden = byId("invitation").hidden = !handles.length;
  byId("split").disabled = chosen?.role !== "side";
  byId("remove").disabled = !chosen || ["mark", "centre"].includes(chosen.role);
}

export const chosenAmong = (handles) => handles.find(({ label }) => label === byId("handle").value);
