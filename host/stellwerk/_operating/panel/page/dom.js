// Users' names only ever go in through textContent and attributes, so they stay text.

export const byId = (id) => document.getElementById(id);

export function make(tag, text = "", attributes = {}) {
  return fill(document.createElement(tag), text, attributes);
}

export function draw(tag, attributes, text = "") {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), text, attributes);
}

export function button(text, onPress, attributes = {}) {
  const made = make("button", text, attributes);
  made.addEventListener("click", onPress);
  return made;
}

// Pictures come thirty times a second, and most of each is unchanged.
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function mark(element, attribute, value) {
  if (element.getAttribute(attribute) !== value) element.setAttribute(attribute, value);
}

function fill(element, text, attributes) {
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}
