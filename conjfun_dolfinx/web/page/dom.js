// Elements of the page. Text from files is only ever set as text.

export const byId = (id) => document.getElementById(id);

// A field that already means this number keeps its spelling, and its caret.
export function showIn(input, value) {
  const isSame = value === "" ? input.value === "" && !input.validity.badInput : input.value !== "" && Number(input.value) === Number(value);
  if (!isSame) input.value = value;
}

export function made(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Fill a list with [value, text] pairs, and keep its choice if that is still there.
export function offer(select, choices, fallback = choices[0]?.[0]) {
  const chosen = select.value;
  if (JSON.stringify([...select.options].map(({ value }) => value)) === JSON.stringify(choices.map(([value]) => value))) return;
  select.replaceChildren(...choices.map(([value, text]) => made("option", { value }, text)));
  select.value = choices.some(([value]) => value === chosen) ? chosen : fallback ?? "";
}
