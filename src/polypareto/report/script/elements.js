// Makes elements and prints numbers. A user's text is only ever set as text, never as markup.

const byId = (id) => document.getElementById(id);
const clamped = (value, low, high) => Math.max(low, Math.min(high, value));

function element(name, parent, text = "", attributes = {}) {
  const made = parent.appendChild(document.createElement(name));
  made.textContent = text;
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

function button(parent, text, action, attributes = {}) {
  return Object.assign(element("button", parent, text, attributes), { onclick: action });
}

// A labelled menu, which calls `action` with the place of the chosen text.
function menu(parent, label, texts, first, action) {
  const select = element("select", element("label", parent, `${label} `));
  for (const text of texts) element("option", select, text);
  return Object.assign(select, { selectedIndex: first, onchange: () => action(select.selectedIndex) });
}

// Builds the content of `parent` anew. The keyboard's focus passes to the new element with the same id.
function refill(parent, build) {
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  parent.replaceChildren();
  build();
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

function printed(value, digits = 7) {
  const rounded = Number(value.toPrecision(digits)),
    size = Math.abs(rounded);
  return size && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
