// The panel beside the stage: facts, warnings, bodies, tables and the history of refinement.

/** The strongest tint of an entry of a matrix. */
const MATRIX_TINT = 0.3;

function addSection(heading, ...children) {
  const title = heading ? [element("h2", {}, heading)] : [];
  return byId("panel").appendChild(element("section", {}, ...title, ...children));
}

/** The first of the `rows` is the header. A matrix has `shades` for its entries, from 0 to 1. */
function drawTable(rows, shades) {
  const cell = (text, row, column) => {
    if (row === 0 || (shades && column === 0)) return element("th", {}, text);
    const tint = MATRIX_TINT * Math.sqrt(Math.min(shades?.[row - 1][column - 1] ?? 0, 1));
    return element("td", tint > 0 ? { style: `background: rgb(11 107 203 / ${tint})` } : {}, text);
  };
  const lines = rows.map((cells, row) => element("tr", {}, ...cells.map((text, column) => cell(text, row, column))));
  return element("div", { class: "table" }, element("table", {}, ...lines));
}

function addHistory(history) {
  const points = history.map(({ unknowns, estimate }) => [unknowns, estimate]);
  const chart = { labels: ["unknowns", "error estimate"], isLinear: false, series: [{ name: "", points }] };
  const rows = history.map(({ unknowns, estimate, seconds }) => [
    String(unknowns),
    estimate === null ? "none" : estimate.toExponential(1),
    significant(seconds, 2),
  ]);
  const table = drawTable([["unknowns", "error estimate", "seconds"], ...rows]);
  addSection("Refinement", ...(history.length > 1 ? drawChart(chart) : []), table).id = "history";
}

/** All that needs no stage. */
function fillPanel({ title, facts, warnings, sections, history }) {
  document.title = title;
  byId("title").append(title);
  byId("facts").append(...definitions(facts));
  for (const { heading, rows, shades, chart } of sections) {
    addSection(heading, ...(chart ? drawChart(chart) : [drawTable(rows, shades)]));
  }
  if (history.length > 0) addHistory(history);
  if (warnings.length > 0) {
    addSection("Warnings", element("ul", { class: "warnings" }, ...warnings.map((text) => element("li", {}, text))));
    byId("facts").append(...definitions([["warnings", `${warnings.length}, listed below`]]));
  }
}

/** Lists the bodies, and returns `setShown(indices, isShown)`. It calls `changed` with the body that is pointed at, or null. */
function listBodies(bodies, surface, changed) {
  const boxes = bodies.map(({ names, role, closed }, index) => {
    const part = surface.parts[index];
    const box = element("input", { type: "checkbox", [part ? "checked" : "disabled"]: "" });
    const name = names.join(", ");
    const row = element(
      "label",
      { title: name },
      box,
      swatch(bodyColour(bodies[index], index, false)),
      element("span", { class: "number" }, String(index + 1)),
      element("span", { class: "name" }, name || (closed ? "body" : "screen")),
      element("span", { class: "role" }, role ?? (part ? "" : "buried")),
    );
    byId("bodies").append(element("li", {}, row));
    if (part) {
      box.addEventListener("change", () => setShown([index], box.checked));
      row.addEventListener("pointerenter", () => changed(index));
      row.addEventListener("pointerleave", () => changed(null));
    }
    return box;
  });
  const setShown = (indices, isShown) => {
    for (const index of indices.filter((index) => surface.parts[index])) {
      boxes[index].checked = surface.parts[index].group.visible = isShown;
    }
    changed(null);
  };
  byId("show-all").addEventListener("click", () => setShown([...bodies.keys()], true));
  byId("show-none").addEventListener("click", () => setShown([...bodies.keys()], false));
  return setShown;
}

function paintSwatches(bodies, apart) {
  const swatches = byId("bodies").querySelectorAll(".swatch");
  swatches.forEach((own, index) => (own.style.background = bodyColour(bodies[index], index, apart)));
}

function drawBar(layer) {
  byId("bar").hidden = layer === null;
  if (layer === null) return;
  byId("bar-name").textContent = layer.name;
  byId("bar-unit").textContent = layer.unit;
  byId("bar-labels").replaceChildren(...layer.labels.map((label) => element("span", {}, label)));
  byId("bar-colours").style.background = `linear-gradient(to top, ${layer.stops.map(rgb).join(", ")})`;
}
