// The card that tells which face is pointed at. A click keeps it, so that its text can be copied.

/** In pixels: the card's distance from the pointer, and the most that a click may move. */
const CARD_OFFSET = 14;
const CLICK_SLACK = 4;
/** The share of the model's radius, and of a layer's range, to which a point and a value are given. */
const POINT_RESOLUTION = 1e-3;
const VALUE_RESOLUTION = 1e-2;

class Pointer {
  #card = byId("card");
  #model;
  #surface;
  #stage;
  #hide;
  /** The last move that has not been looked at. */
  #move = null;
  #press = null;
  layer = null;

  /** `hide(index)` hides a body. */
  constructor(model, surface, stage, hide) {
    this.#model = model;
    this.#surface = surface;
    this.#stage = stage;
    this.#hide = hide;
    const canvas = byId("canvas");
    canvas.addEventListener("pointermove", (event) => this.#follow(event));
    canvas.addEventListener("pointerleave", () => this.#isKept || this.clear());
    canvas.addEventListener("pointerdown", (event) => (this.#press = event));
    canvas.addEventListener("pointerup", (event) => this.#release(event));
    addEventListener("keydown", ({ key }) => key === "Escape" && this.clear());
    stage.onMove(() => this.clear());
  }

  get #isKept() {
    return this.#card.classList.contains("kept");
  }

  clear() {
    this.#move = null;
    this.#card.hidden = true;
    this.#card.classList.remove("kept");
    this.#surface.unmark();
    this.#stage.redraw();
  }

  /** Looks once for each frame, since a large model takes about that long. */
  #follow(event) {
    if (event.buttons !== 0 || this.#isKept) return;
    if (this.#move === null) requestAnimationFrame(() => this.#move && this.#point(this.#move));
    this.#move = { x: event.offsetX, y: event.offsetY };
  }

  #release({ button, clientX, clientY, offsetX: x, offsetY: y }) {
    const isClick = this.#press && Math.hypot(clientX - this.#press.clientX, clientY - this.#press.clientY) <= CLICK_SLACK;
    if (button === 0 && isClick) this.#point({ x, y }, true);
  }

  #point({ x, y }, keeps = false) {
    this.clear();
    const hit = this.#surface.pick(this.#stage.rayThrough(x, y));
    if (hit === null) return;
    this.#surface.markFace(hit.face);
    const card = this.#card;
    card.replaceChildren(element("dl", {}, ...definitions(this.#describe(hit))));
    if (keeps) {
      const button = card.appendChild(element("button", {}, `Hide body ${hit.owner + 1}`));
      button.addEventListener("click", () => this.#hide(hit.owner));
      card.classList.add("kept");
    }
    card.hidden = false;
    const beside = (at, size, room) => Math.max(0, at + CARD_OFFSET + size <= room ? at + CARD_OFFSET : at - CARD_OFFSET - size);
    card.style.left = `${beside(x, card.offsetWidth, card.parentNode.clientWidth)}px`;
    card.style.top = `${beside(y, card.offsetHeight, card.parentNode.clientHeight)}px`;
  }

  #describe({ face: index, owner, point, value }) {
    const { faces, bodies, unit, mesh: { centre, radius } } = this.#model;
    const { name, body, area, plane } = faces[index];
    const coordinates = centre.map((middle, axis) => middle + radius * point.getComponent(axis));
    const pairs = [
      ["face", String(index + 1)],
      ["body", String(body + 1)],
      ["part", bodies[body].names.join(", ")],
      ["touches", owner === body ? "" : `body ${owner + 1}`],
      ["value", this.layer && this.#value(value)],
      ["plane", plane],
      ["area", significant(area, 4) + (unit ? ` ${unit}²` : "")],
      ["point", coordinates.map((coordinate) => resolved(coordinate, POINT_RESOLUTION * radius)).join(", ")],
      ["source", name],
    ];
    return pairs.filter(([, text]) => text);
  }

  #value(value) {
    if (!Number.isFinite(value)) return "none";
    const { range: [low, high], unit } = this.layer;
    const resolution = VALUE_RESOLUTION * Math.max(high - low, Math.abs(value));
    return `${resolved(value, resolution)} ${unit.includes(" ") ? `(${unit})` : unit}`;
  }
}
