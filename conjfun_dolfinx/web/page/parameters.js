// A field and a slider for each parameter of a problem file, and the choices for finding one.

import { byId, made, numberIn, offer } from "./dom.js";

const STEPS = 100; // of a slider, up to the value that it starts from
let rows = new Map();

// change(name, value, isDone) hears of each new value.
export function showParameters(values, change) {
  const names = Object.keys(values);
  if (names.join() !== [...rows.keys()].join()) {
    rows = new Map(names.map((name) => [name, controls(name, change)]));
    const row = ([name, { field, slider }]) => made("div", {}, made("label", {}, name, field), slider);
    byId("values").replaceChildren(...[...rows].map(row));
    offer(byId("vary"), names.map((name) => [name, name]));
  }
  byId("parameters").hidden = !names.length;
  for (const [name, { field, slider }] of rows) {
    const value = values[name];
    if (numberIn(field) !== value) field.value = value;
    if (!slider.max || value < slider.min || value > slider.max) reach(slider, value);
    slider.value = value;
  }
}

export function showKeys(keys) {
  byId("find").hidden = !keys.length;
  const wanted = keys.findLast((key) => key.endsWith("impedance")) ?? keys[0];
  offer(byId("key"), keys.map((key) => [key, key.replaceAll("_", " ")]), wanted);
}

function controls(name, change) {
  const field = made("input", { type: "number", step: "any" });
  const slider = made("input", { type: "range", ariaLabel: `Slide ${name}` });
  field.addEventListener("change", () => field.value !== "" && change(name, numberIn(field), true));
  slider.addEventListener("input", () => change(name, numberIn(slider), false));
  slider.addEventListener("change", () => change(name, numberIn(slider), true));
  return { field, slider };
}

// From a tenth of the value to three times as much, in round steps.
function reach(slider, value) {
  const step = 10 ** Math.round(Math.log10((Math.abs(value) || 1) / STEPS));
  const ends = (value ? [value / 10, 3 * value] : [-1, 1]).map((x) => (Math.round(x / step) * step).toPrecision(6));
  Object.assign(slider, { step, min: Math.min(...ends), max: Math.max(...ends) });
}
