// The numbers of a result, and the legend of its materials.

import { byId, made } from "./dom.js";

export function showAnswer({ rows = [], tables = [], rough = false }) {
  const row = ([name, value]) => made("tr", {}, made("th", { scope: "row" }, name), made("td", {}, value));
  byId("answer").replaceChildren(...rows.map(row));
  byId("matrices").replaceChildren(...tables.map(matrix));
  byId("results").className = rough ? "rough" : "";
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
