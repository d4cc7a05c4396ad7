// Puts the page together, and wires its tools.

/** Two directions are the same view if the cosine between them is above this. */
const SAME_VIEW = 0.9999;

function wireViews(stage) {
  const buttons = [...byId("views").children];
  buttons.forEach((button, index) => {
    const direction = new THREE.Vector3(...button.dataset.from.split(",").map(Number));
    const isThere = () => index > 0 && stage.direction.dot(direction) > SAME_VIEW;
    button.addEventListener("click", () => stage.lookFrom(isThere() ? direction.clone().negate() : direction));
  });
  buttons[0].click();
}

function wireLines(surface, stage) {
  const [outlines, elements] = [byId("outlines"), byId("elements")];
  const update = () => {
    surface.showLines(outlines.checked, elements.checked);
    stage.redraw();
  };
  for (const box of [outlines, elements]) box.addEventListener("change", update);
  update();
}

function wireCut({ centre, radius }, surface, stage, pointer) {
  const [choice, slider] = [byId("cut-axis"), byId("cut-level")];
  /** 1 if what is kept lies toward the rising coordinate, and else −1. */
  let side = 1;
  const update = () => {
    const [isCut, axis] = [choice.value !== "", Number(choice.value)];
    const [low, high] = [surface.box.min, surface.box.max].map((corner) => corner.getComponent(axis));
    // The ends lie just beyond the model, so that its outer faces do not flicker there.
    const level = low - POINT_RESOLUTION + (high - low + 2 * POINT_RESOLUTION) * (slider.value / slider.max);
    surface.cut(isCut ? new THREE.Plane(new THREE.Vector3().setComponent(axis, side), -side * level) : null);
    byId("cut-tools").hidden = !isCut;
    byId("cut-place").value = `${AXES[axis]} = ${resolved(centre[axis] + radius * level, 10 * POINT_RESOLUTION * radius)}`;
    pointer.clear();
  };
  choice.addEventListener("change", () => {
    side = stage.direction.getComponent(Number(choice.value)) > 0 ? -1 : 1;
    update();
  });
  byId("cut-flip").addEventListener("click", () => {
    side = -side;
    update();
  });
  slider.addEventListener("input", update);
  update();
}

function wireLayers(layers, bodies, surface, pointer) {
  const choice = byId("layer");
  const ofFile = bodies.some(({ colour }) => colour) ? ["Those of the file"] : [];
  const names = [...layers.map(({ name }) => name), ...ofFile, "One for each body"];
  choice.append(...names.map((name) => element("option", {}, name)));
  byId("result").hidden = names.length === 1;
  const update = () => {
    const apart = choice.selectedIndex === names.length - 1;
    pointer.layer = layers[choice.selectedIndex] ?? null;
    surface.paint(pointer.layer, apart);
    paintSwatches(bodies, apart);
    drawBar(pointer.layer);
    pointer.clear();
  };
  choice.addEventListener("change", update);
  update();
}

function start(content) {
  const { model, layers, history } = content;
  fillPanel(content);
  if (history.length === 0) byId("elements-name").textContent = "Patches";
  const surface = new Surface(model);
  let stage;
  try {
    stage = new Stage(surface);
  } catch (error) {
    const message = `The model cannot be drawn: it needs a browser with WebGL 2. ${error.message}`;
    byId("stage").replaceChildren(element("p", { id: "failure" }, message));
    listBodies(model.bodies, surface, () => {});
    return;
  }
  if (model.ground) {
    const { axis, level } = model.ground;
    stage.addGround(axis, (level - model.mesh.centre[axis]) / model.mesh.radius);
  }
  const pointer = new Pointer(model, surface, stage, (index) => setShown([index], false));
  const setShown = listBodies(model.bodies, surface, (pointedAt) => {
    pointer.clear();
    if (pointedAt !== null) surface.markBody(pointedAt);
  });
  wireViews(stage);
  wireLines(surface, stage);
  wireCut(model.mesh, surface, stage, pointer);
  wireLayers(layers, model.bodies, surface, pointer);
}

start(JSON.parse(byId("content").textContent));
