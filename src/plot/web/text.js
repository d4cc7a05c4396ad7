// Elements and numbers. Strings only ever become text nodes, so no name in a file can be taken for markup.

const byId = (id) => document.getElementById(id);

const AXES = ["x", "y", "z"];

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(byId("axes").namespaceURI, tag), attributes, children);
}

/** The children of a `dl` for pairs of a name and a value. */
function definitions(pairs) {
  return pairs.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
}

function swatch(colour) {
  return element("span", { class: "swatch", style: `background: ${colour}` });
}

function rgb(channels) {
  return `rgb(${channels.join(", ")})`;
}

/** `value` rounded to so many `digits`, without trailing zeros. */
function significant(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

/** `value` down to the decimal place of `resolution`. */
function resolved(value, resolution) {
  const place = 10 ** Math.floor(Math.log10(resolution));
  return significant(Math.round(value / place) * place, 15);
}
