// The numbers of a result, and the legend of its materials.

import { byId, made } from "./dom.js";

const MINOR = /^(kind|electrodes|bounds|unknowns|.* error)$/; // on a small screen these give way to a drag

let shown = null;

export function showAnswer({ rows = [], tables = [], final = false }) {
  // Its room is kept while it is empty, or the controls below would jump from under the pointer.
  const results = byId("results");
  results.className = final ? "" : "rough";
  if (rows === shown) return; // and what is selected of it stays so
  results.style.minHeight = rows.length ? "" : `${results.offsetHeight}px`;
  shown = rows;
  const row = ([name, value]) =>
    made("tr", { className: MINOR.test(name) ? "minor" : "" }, made("th", { scope: "row" }, name), made("td", {}, value));
  byId("answer").replaceChildren(...rows.map(row));
  byId("matrices").replaceChildren(...tables.map(matrix));
}

// The electrodes have the numbers that the picture shows.
function matrix([name, unit, cells]) {
  const heading = (k, scope) => made("th", { scope }, String(k + 1));
  const top = made("tr", {}, made("th", { scope: "col" }, "electrode"), ...cells.map((_, k) => heading(k, "col")));
  const row = (entries, k) => made("tr", {}, heading(k, "row"), ...entries.map((text) => made("td", {}, text)));
  const caption = made("caption", {}, `${name}, ${unit ? `in ${unit}` : "without units"}`);
  const table = made("table", {}, caption, made("thead", {}, top), made("tbody", {}, ...cells.map(row)));
  return made("div", { tabIndex: 0 }, table);
}

export function showLegend(fills) {
  const entry = ({ color, name }) => {
    const swatch = made("span", { className: "swatch" });
    swatch.style.background = color;
    return made("span", {}, swatch, name);
  };
  byId("legend").replaceChildren(...(fills.length ? ["Materials:"] : []), ...fills.map(entry));
}
