// The camera, the light and the ground plane. The model lies within the unit ball, and is drawn only when something changes.

const CAMERA_DISTANCE = 4;
/** One step of a depth buffer of 24 bits. */
const DEPTH_STEP = (2 * CAMERA_DISTANCE) / 2 ** 24;
/** The stage is this much larger than the model in it, which leaves room for the tools and the colour bar. */
const MARGINS = { across: 1.5, up: 1.25 };
/** Single precision blurs the model beyond the second. */
const ZOOM_RANGE = [0.05, 2e4];
/** The grid that stands for the ground plane. */
const GROUND = { size: 2.6, cells: 26, colour: "#c3cbd4" };
const AXIS_COLOURS = ["#d1495b", "#2a9d5c", "#2f6fd0"];

class Stage {
  #canvas = byId("canvas");
  #scene = new THREE.Scene();
  #camera = new THREE.OrthographicCamera(-1, 1, 1, -1, 0, 2 * CAMERA_DISTANCE);
  #renderer;
  #controls;
  #box;
  #isDue = false;
  /** Whether the user has left the view as it was fitted. */
  #isFitted = true;

  /** Throws if the browser has no WebGL 2. */
  constructor(surface) {
    this.#renderer = new THREE.WebGLRenderer({ canvas: this.#canvas, antialias: true, alpha: true });
    this.#renderer.localClippingEnabled = true;
    this.#box = surface.box;
    // The two add up to about π, at which a face toward the lamp has the colour of the bar.
    const lamp = new THREE.DirectionalLight("white", 0.58 * Math.PI);
    lamp.position.set(-0.35, 0.55, 1);
    this.#camera.add(lamp, lamp.target);
    this.#camera.up.set(0, 0, 1);
    this.#scene.add(surface.root, this.#camera, new THREE.AmbientLight("white", 0.48 * Math.PI));

    this.#controls = new THREE.OrbitControls(this.#camera, this.#canvas);
    Object.assign(this.#controls, { zoomToCursor: true, minZoom: ZOOM_RANGE[0], maxZoom: ZOOM_RANGE[1] });
    this.#controls.addEventListener("start", () => (this.#isFitted = false));
    this.onMove(() => this.redraw());
    this.#canvas.addEventListener("webglcontextrestored", () => this.redraw());
    new ResizeObserver(() => this.#resize()).observe(this.#canvas);
  }

  onMove(listener) {
    this.#controls.addEventListener("change", listener);
  }

  /** The unit vector from the model toward the viewer. */
  get direction() {
    return this.#camera.position.clone().sub(this.#controls.target).normalize();
  }

  /** Shows the whole model from a `direction`. */
  lookFrom(direction) {
    // Along z, a slight lean keeps x to the right.
    const position = direction.clone().normalize().add(new THREE.Vector3(0, -1e-5, 0));
    this.#controls.target.set(0, 0, 0);
    this.#camera.position.copy(position.multiplyScalar(CAMERA_DISTANCE));
    this.#controls.update();
    this.#isFitted = true;
    this.#resize();
  }

  #resize() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    if (width === 0 || height === 0) return;
    this.#renderer.setPixelRatio(devicePixelRatio);
    this.#renderer.setSize(width, height, false);
    const camera = Object.assign(this.#camera, { left: -width / height, right: width / height });
    if (this.#isFitted) {
      camera.updateMatrixWorld();
      const { min, max } = this.#box.clone().applyMatrix4(camera.matrixWorldInverse);
      const across = (MARGINS.across * Math.max(max.x, -min.x)) / camera.right;
      camera.zoom = Math.min(1 / Math.max(across, MARGINS.up * Math.max(max.y, -min.y)), ZOOM_RANGE[1]);
    }
    camera.updateProjectionMatrix();
    this.redraw();
  }

  /** Draws the plane on which the coordinate `axis` is `level`. */
  addGround(axis, level) {
    const grid = new THREE.GridHelper(GROUND.size, GROUND.cells, GROUND.colour, GROUND.colour);
    grid.quaternion.setFromUnitVectors(new THREE.Vector3(0, 1, 0), new THREE.Vector3().setComponent(axis, 1));
    grid.position.setComponent(axis, level);
    this.#scene.add(grid);
  }

  /** The ray through a point of the canvas, in pixels. */
  rayThrough(x, y) {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const raycaster = new THREE.Raycaster();
    this.#camera.updateMatrixWorld();
    raycaster.setFromCamera(new THREE.Vector2((2 * x) / width - 1, 1 - (2 * y) / height), this.#camera);
    return raycaster;
  }

  redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#renderer.render(this.#scene, this.#camera);
      this.#drawAxes();
    });
  }

  #drawAxes() {
    const turn = this.#camera.quaternion.clone().invert();
    const arms = AXES.flatMap((name, axis) => {
      const { x, y } = new THREE.Vector3().setComponent(axis, 1).applyQuaternion(turn);
      const colour = AXIS_COLOURS[axis];
      return [
        shape("line", { x2: 24 * x, y2: -24 * y, stroke: colour, "stroke-width": 2, "stroke-linecap": "round" }),
        shape("text", { x: 33 * x, y: 4 - 33 * y, fill: colour, "text-anchor": "middle" }, name),
      ];
    });
    byId("axes").replaceChildren(...arms);
  }
}
