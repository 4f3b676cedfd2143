// The map, and how it answers the reader.

const REACH_PX = 10;
const RELAY_HEAD_START_PX = 3;
const HINT = "Click a relay to see its sensors, its path to the base, and what its failure would cut off.";

/** Leaflet's canvas follows pans and zooms; what it shows is left to `options.paint`. */
const PlanCanvas = L.Canvas.extend({
  _draw() {
    const { min, max } = this._bounds;
    this.options.paint(this._ctx, [min.x, min.y, max.x, max.y]);
  },
  repaint() {
    if (this._bounds) this._redraw();
  },
});

class Viewer {
  constructor(plan) {
    this.plan = plan;
    this.highlight = {};
    this.network = new Network(plan);
    this.details = new Details(plan, this.network);
    this.layers = mapLayers(plan, this.network).map((layer) => ({ ...layer, on: true }));
    this.origin = L.latLng(plan.origin[1], plan.origin[0]);
    this.map = L.map("map", { attributionControl: false, zoomSnap: 0.25, minZoom: 2, maxZoom: 21 });
    this.showAll();
    this.canvas = new PlanCanvas({ padding: 0.25, paint: (context, box) => this.paint(context, box) });
    this.canvas.addTo(this.map);
    L.control.scale().addTo(this.map);
    this.addSwitches();
    this.listen();
    this.select(null);
  }

  showAll() {
    const { extent } = this.plan;
    this.map.fitBounds([this.latLng(...extent.slice(0, 2)), this.latLng(...extent.slice(2))], { animate: false });
    // A notebook may load its output while it is hidden.
    if (!this.map.getSize().x || !this.map.getSize().y) this.map.once("resize", () => this.showAll());
  }

  latLng(x, y) {
    const step = L.point(x, y).multiplyBy(256 / this.plan.unitsPerEquator);
    return this.map.unproject(this.map.project(this.origin, 0).add(step), 0);
  }

  /** Pixels to a unit of the plan, and the pixel of its origin. */
  projection() {
    const { x, y } = this.map.project(this.origin).subtract(this.map.getPixelOrigin());
    return [(256 * 2 ** this.map.getZoom()) / this.plan.unitsPerEquator, x, y];
  }

  pixelsPerMetre() {
    return (10 * this.projection()[0]) / Math.cos((this.origin.lat * Math.PI) / 180);
  }

  paint(context, box) {
    const [painter, px] = [new Painter(context, ...this.projection(), box), this.pixelsPerMetre()];
    const on = this.layers.filter((layer) => layer.on);
    const shown = (kind) => on.some((layer) => layer.kind === kind);
    const draw = (wanted) => on.filter(wanted).forEach((layer) => layer.draw(painter, px, shown));
    const onTop = (layer) => layer.kind === "bases" || layer.onTop;
    draw((layer) => !layer.kind && !onTop(layer));
    this.highlight.under?.(painter, px);
    draw((layer) => layer.kind && !onTop(layer));
    this.highlight.over?.(painter, px);
    draw(onTop);
  }

  /** The visible node under the pointer. Relays and bases win a close call against sensors. */
  nodeAt({ x, y }) {
    const [scale, left, top] = this.projection();
    let [best, least] = [null, REACH_PX];
    for (const { on, kind, indices } of this.layers) {
      if (!on || !this.network[kind]) continue;
      const [points, headStart] = [this.plan[kind], kind === "sensors" ? 0 : RELAY_HEAD_START_PX];
      for (const index of indices) {
        if (points.x[index] === null) continue;
        const [dx, dy] = [points.x[index] * scale + left - x, points.y[index] * scale + top - y];
        const distance = Math.sqrt(dx * dx + dy * dy) - headStart;
        if (distance < least) [best, least] = [{ kind, index }, distance];
      }
    }
    return best;
  }

  select(node, message = HINT) {
    const about = node ? this.details.describe(node) : { parts: [element("p", {}, message)] };
    document.getElementById("details").replaceChildren(...about.parts);
    this.highlight = about;
    this.canvas.repaint();
  }

  /** Select a node, and bring it to the middle at a scale where ids show. */
  visit(node) {
    const points = this.plan[node.kind];
    if (points.x[node.index] !== null) {
      const closer = Math.max(0, Math.log2(90 / (this.plan.relaySpacing * this.pixelsPerMetre())));
      const place = this.latLng(points.x[node.index], points.y[node.index]);
      this.map.setView(place, this.map.getZoom() + closer, { animate: false });
    }
    this.select(node);
    document.getElementById("viewer").scrollIntoView({ block: "nearest" });
  }

  addSwitches() {
    const add = (label, sample, change) => {
      const box = element("input", { type: "checkbox", checked: true, onchange: () => change(box.checked) });
      document.getElementById("layers").append(element("label", {}, box, swatch(sample), label));
    };
    for (const layer of [...this.layers].reverse()) {
      add(layer.label, layer.sample, (on) => {
        layer.on = on;
        this.canvas.repaint();
      });
    }
    if (this.plan.basemap) {
      const tiles = L.tileLayer(this.plan.basemap, { maxNativeZoom: 19, maxZoom: 21, opacity: 0.6 }).addTo(this.map);
      add("Base map", null, (on) => (on ? tiles.addTo(this.map) : tiles.remove()));
    }
  }

  listen() {
    this.map.on("click", (event) => this.select(this.nodeAt(event.layerPoint)));
    this.map.on("mousemove", (event) => {
      const pointing = !event.originalEvent.buttons && this.nodeAt(event.layerPoint) !== null;
      this.map.getContainer().classList.toggle("pointing", pointing);
    });
    // The wheel scrolls the page past the map until the reader takes hold of the map.
    this.map.scrollWheelZoom.disable();
    this.map.on("mousedown focus", () => this.map.scrollWheelZoom.enable());
    this.map.on("blur", () => this.map.scrollWheelZoom.disable());
    document.addEventListener("click", ({ target }) => {
      if (target.dataset?.kind) this.visit({ kind: target.dataset.kind, index: Number(target.dataset.index) });
    });
    document.addEventListener("keydown", ({ key, target }) => {
      if (key === "Escape") this.select(null);
      if (key !== "Enter" || target.id !== "find") return;
      const node = this.network.find(target.value) ?? this.network.find(target.value.trim());
      if (node) this.visit(node);
      else this.select(null, `No relay, base or sensor has the id “${target.value}”.`);
    });
  }
}

new Viewer(JSON.parse(document.getElementById("plan").textContent));
