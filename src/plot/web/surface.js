// The model as objects of three.js: for each body its two sides, its edges and its elements.

/** For bodies to which their file gives no colour. */
const BODY_COLOURS = ["#8fb4d9", "#e8b072", "#8fc7a2", "#d9969f", "#b5a3d6", "#d8cd7e", "#82c4c9", "#c4a58a"];
const NO_VALUE_COLOUR = [176, 180, 186];
/** The share of white in a file's colour, without which edges would not show on a black part. */
const WHITENING = 0.3;
/** The inside of a closed body, which a cut lays open, is darker by this factor. */
const INSIDE_SHADE = 0.4;
/** A mark must leave the colours of a layer to be read. */
const MARK_OPACITIES = { onBody: 0.45, onLayer: 0.18 };
const COLOUR_STEPS = 256;
/** Lines lie in front of faces by so many steps of the depth buffer. Where two bodies touch, a cut shows the inside of the
 * one that is open, and otherwise the outside wins. */
const DEPTH_OFFSETS = { outside: 64, open: 16, shut: 128 };

function unpacked(Type, text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  return new Type(bytes.buffer);
}

/** That of its file, unless it has none or is to be told `apart` from its like. */
function bodyColour({ colour }, index, apart) {
  if (apart || !colour) return BODY_COLOURS[index % BODY_COLOURS.length];
  return rgb(colour.map((channel) => Math.round(channel + WHITENING * (255 - channel))));
}

/** The colours through the `stops` in its first row, and that of no value in its second. */
function colourTexture(stops) {
  const pixels = new Uint8Array(2 * COLOUR_STEPS * 4);
  for (let step = 0; step < COLOUR_STEPS; step++) {
    const position = (step / (COLOUR_STEPS - 1)) * (stops.length - 1);
    const stop = Math.min(Math.floor(position), stops.length - 2);
    const mixed = stops[stop].map((from, channel) => from + (position - stop) * (stops[stop + 1][channel] - from));
    pixels.set([...mixed, 255], 4 * step);
    pixels.set([...NO_VALUE_COLOUR, 255], 4 * (COLOUR_STEPS + step));
  }
  const texture = new THREE.DataTexture(pixels, COLOUR_STEPS, 2);
  return Object.assign(texture, { colorSpace: THREE.SRGBColorSpace, needsUpdate: true });
}

/** A grid of vertices on a part of a face. It is shown and hidden with the body that is its owner. */
class Net {
  constructor([face, owner, [columns, rows], outlines, elements], first) {
    Object.assign(this, { face, owner, columns, rows, outlines, elements, first });
  }

  addTriangles(indices) {
    const { columns, rows, first } = this;
    for (let row = 0; row + 1 < rows; row++) {
      for (let at = first + row * columns; at + 1 < first + (row + 1) * columns; at++) {
        indices.push(at, at + 1, at + columns + 1, at, at + columns + 1, at + columns);
      }
    }
  }

  /** Adds the segments of some columns and of some rows. */
  addLines([ofColumns, ofRows], indices) {
    const { columns, rows, first } = this;
    const add = (start, stride, count) => {
      for (let step = 0; step + 1 < count; step++) indices.push(start + step * stride, start + (step + 1) * stride);
    };
    ofColumns.forEach((column) => add(first + column, columns, rows));
    ofRows.forEach((row) => add(first + row * columns, 1, columns));
  }
}

class Surface {
  /** The one plane that cuts all materials, or none. */
  #cuts = [];
  #attributes;
  #faceOfVertex;
  #netsOfFace = new Map();
  /** The geometry of each face that has been marked. */
  #faces = new Map();
  #outlineMaterial;
  #elementMaterial;
  #mark;
  #layer = null;
  #apart = false;

  root = new THREE.Group();
  box = new THREE.Box3();
  /** By body; null for one that has no surface left. */
  parts;

  constructor({ mesh, bodies }) {
    const positions = unpacked(Float32Array, mesh.positions);
    const count = positions.length / 3;
    this.#attributes = {
      position: new THREE.BufferAttribute(positions, 3),
      normal: new THREE.BufferAttribute(unpacked(Int8Array, mesh.normals), 3, true),
      uv: new THREE.BufferAttribute(new Float32Array(2 * count), 2),
    };
    this.#faceOfVertex = new Uint32Array(count);
    const netsOfBody = bodies.map(() => []);
    let first = 0;
    for (const packed of mesh.nets) {
      const net = new Net(packed, first);
      first += net.columns * net.rows;
      this.#faceOfVertex.fill(net.face, net.first, first);
      netsOfBody[net.owner].push(net);
      if (!this.#netsOfFace.has(net.face)) this.#netsOfFace.set(net.face, []);
      this.#netsOfFace.get(net.face).push(net);
    }

    const overlay = { clippingPlanes: this.#cuts, transparent: true, depthWrite: false };
    this.#outlineMaterial = new THREE.LineBasicMaterial({ ...overlay, color: "#10161d", opacity: 0.85 });
    this.#elementMaterial = new THREE.LineBasicMaterial({ ...overlay, color: "#10161d", opacity: 0.4, visible: false });
    this.parts = netsOfBody.map((nets, index) => (nets.length > 0 ? this.#part(nets, bodies[index], index) : null));
    const marking = new THREE.MeshBasicMaterial({ ...overlay, color: "#19d3ff", side: THREE.DoubleSide });
    Object.assign(marking, { polygonOffset: true, polygonOffsetFactor: 0.5 });
    this.#mark = Object.assign(new THREE.Mesh(undefined, marking), { visible: false });
    this.root.add(this.#mark);
  }

  /** The geometry of the vertices that `add(net, indices)` lists. All share their attributes, so each needs its own bounds. */
  #geometry(nets, add) {
    const [geometry, indices, point] = [new THREE.BufferGeometry(), [], new THREE.Vector3()];
    nets.forEach((net) => add(net, indices));
    geometry.setIndex(indices);
    for (const [name, attribute] of Object.entries(this.#attributes)) geometry.setAttribute(name, attribute);
    geometry.boundingBox = new THREE.Box3();
    for (const index of indices) {
      geometry.boundingBox.expandByPoint(point.fromBufferAttribute(this.#attributes.position, index));
    }
    geometry.boundingSphere = geometry.boundingBox.getBoundingSphere(new THREE.Sphere());
    return geometry;
  }

  #part(nets, body, index) {
    const triangles = this.#geometry(nets, (net, indices) => net.addTriangles(indices));
    const side = (side) => {
      const offset = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: DEPTH_OFFSETS.outside };
      const finish = { specular: "#303030", shininess: 40 };
      return new THREE.Mesh(triangles, new THREE.MeshPhongMaterial({ side, clippingPlanes: this.#cuts, ...offset, ...finish }));
    };
    const lines = (kind, material) =>
      new THREE.LineSegments(this.#geometry(nets, (net, indices) => net.addLines(net[kind], indices)), material);
    const [outside, inside] = [side(THREE.FrontSide), side(THREE.BackSide)];
    const group = new THREE.Group();
    group.add(outside, inside, lines("outlines", this.#outlineMaterial), lines("elements", this.#elementMaterial));
    this.root.add(group);
    this.box.union(triangles.boundingBox);
    return { index, body, group, outside, inside };
  }

  get #present() {
    return this.parts.filter((part) => part !== null);
  }

  /** Colours the surface by a `layer`, or if that is null by its bodies, which may be told `apart`. */
  paint(layer, apart) {
    this.#apart = apart;
    this.#mark.material.opacity = layer ? MARK_OPACITIES.onLayer : MARK_OPACITIES.onBody;
    this.#layer?.texture.dispose();
    this.#layer = layer && { ...layer, shares: unpacked(Float32Array, layer.shares), texture: colourTexture(layer.stops) };
    const { uv } = this.#attributes;
    this.#layer?.shares.forEach((share, index) => (Number.isFinite(share) ? uv.setXY(index, share, 0) : uv.setXY(index, 0, 1)));
    uv.needsUpdate = true;
    this.#dress();
  }

  /** Keeps what lies in front of `plane`, or all if that is null. */
  cut(plane) {
    this.#cuts.splice(0, 1, ...(plane ? [plane] : []));
    this.#dress();
  }

  /** Sets the materials for the layer and the cut. */
  #dress() {
    const [map, isOpen] = [this.#layer?.texture ?? null, this.#cuts.length > 0];
    for (const { index, body, outside, inside } of this.#present) {
      for (const { material } of [outside, inside]) {
        material.color.set(map ? "white" : bodyColour(body, index, this.#apart));
        if (material.map !== map) Object.assign(material, { map, needsUpdate: true });
      }
      inside.material.color.multiplyScalar(isOpen && body.closed && !map ? INSIDE_SHADE : 1);
      inside.material.polygonOffsetUnits = DEPTH_OFFSETS[isOpen ? "open" : "shut"];
    }
  }

  showLines(outlines, elements) {
    this.#outlineMaterial.visible = outlines;
    this.#elementMaterial.visible = elements;
  }

  markFace(face) {
    if (!this.#faces.has(face)) {
      this.#faces.set(face, this.#geometry(this.#netsOfFace.get(face), (net, indices) => net.addTriangles(indices)));
    }
    this.#markGeometry(this.#faces.get(face), true);
  }

  /** It shows through whatever is in front of it, since it may be buried. */
  markBody(index) {
    this.#markGeometry(this.parts[index].outside.geometry, false);
  }

  #markGeometry(geometry, depthTest) {
    Object.assign(this.#mark, { geometry, visible: true });
    this.#mark.material.depthTest = depthTest;
  }

  unmark() {
    this.#mark.visible = false;
  }

  /** The first face that a ray meets, with its owner, the point and the value there; null if there is none. */
  pick(raycaster) {
    const shown = this.#present.filter(({ group }) => group.visible);
    const hits = raycaster.intersectObjects(shown.flatMap(({ outside, inside }) => [outside, inside]), false);
    const kept = hits.filter(({ point }) => this.#cuts.every((plane) => plane.distanceToPoint(point) >= 0));
    if (kept.length === 0) return null;
    // Of two faces in contact it is the one that is drawn.
    const depth = ({ distance, object }) => distance + object.material.polygonOffsetUnits * DEPTH_STEP;
    const { face: { a, b, c }, barycoord, object, point } = kept.reduce((best, hit) => (depth(hit) < depth(best) ? hit : best));
    const owner = shown.find(({ group }) => group === object.parent).index;
    const hit = { face: this.#faceOfVertex[a], owner, point, value: null };
    if (this.#layer) {
      const { shares, range: [low, high] } = this.#layer;
      hit.value = low + (high - low) * barycoord.dot(new THREE.Vector3(shares[a], shares[b], shares[c]));
    }
    return hit;
  }
}
