// A field and a slider for each parameter of a problem file, a field for each of its materials,
// and the choices for finding a parameter.

import { byId, made, offer, showIn } from "./dom.js";

const STEPS = 100; // of a slider, up to the value that it starts from

let shown = null;
let rows = new Map();
let materialFields = [];

// `on` has parameter(name, value, isDone) and material(index, value). An empty field gives "".
export function showParameters({ file, table }, { parameters = {}, materials = [] }, on) {
  const names = Object.keys(parameters);
  const layout = JSON.stringify([file, names, materials.map((value) => value === null)]);
  if (layout !== shown) build(names, materials, on);
  shown = layout;
  byId("parameters").hidden = !byId("values").children.length;
  for (const [name, { field, slider }] of rows) {
    const given = table.parameters?.[name];
    const value = typeof given === "number" || given === "" ? given : parameters[name];
    showIn(field, value);
    if (value === "") continue;
    if (!slider.max || value < Number(slider.min) || value > Number(slider.max)) reach(slider, value);
    slider.value = value;
  }
  materialFields.forEach((field, k) => field && showIn(field, table.materials[k].value));
}

// A material whose value is a formula belongs to its parameters.
function build(names, materials, on) {
  rows = new Map(names.map((name) => [name, controls(name, on)]));
  materialFields = materials.map((value, k) => value !== null && numberField((typed) => on.material(k, typed)));
  const row = (name, field, ...more) => made("div", {}, made("label", {}, name, field), ...more);
  byId("values").replaceChildren(
    ...[...rows].map(([name, { field, slider }]) => row(name, field, slider)),
    ...materialFields.flatMap((field, k) => (field ? [row(`material ${k + 1}`, field)] : [])),
  );
  offer(byId("vary"), names.map((name) => [name, name]));
  showKeys([]);
}

export function showKeys(keys) {
  byId("find").hidden = !(keys.length && rows.size);
  const wanted = keys.findLast((key) => key.endsWith("impedance")) ?? keys[0];
  offer(byId("key"), keys.map((key) => [key, key.replaceAll("_", " ")]), wanted);
}

function numberField(change) {
  const field = made("input", { type: "number", step: "any" });
  field.addEventListener("change", () => change(field.value && Number(field.value)));
  return field;
}

function controls(name, on) {
  const slider = made("input", { type: "range", ariaLabel: `Slide ${name}` });
  let isSliding = false;
  const slide = (isDone) => {
    isSliding = !isDone;
    on.parameter(name, Number(slider.value), isDone);
  };
  slider.addEventListener("input", () => slide(false));
  slider.addEventListener("change", () => slide(true));
  // A slider that is back where it started tells of no change.
  for (const end of ["pointerup", "pointercancel", "blur"]) slider.addEventListener(end, () => isSliding && slide(true));
  return { field: numberField((typed) => on.parameter(name, typed, true)), slider };
}

// From a tenth of the value to three times as much, in round steps. A 0 tells no scale.
function reach(slider, value) {
  if (!value && slider.max) {
    return Object.assign(slider, { min: Math.min(slider.min, 0), max: Math.max(slider.max, 0) });
  }
  const step = 10 ** Math.round(Math.log10((Math.abs(value) || 1) / STEPS));
  const ends = (value ? [value / 10, 3 * value] : [-1, 1]).map((x) => (Math.round(x / step) * step).toPrecision(6));
  Object.assign(slider, { step, min: Math.min(...ends), max: Math.max(...ends) });
}
