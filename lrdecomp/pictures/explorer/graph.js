// The graph pane: vertices at their given positions, with the edges and the fill so far.

const VERTEX_RADIUS = 20;
const BOW = 28; // how far an edge swerves to miss a vertex
const MAX_BOWED_EDGES = 1500; // more edges than this in view are a tangle, and are drawn straight
const MAX_WHOLE_ASPECT = 4; // a longer graph opens on its start, since the whole would be a line
const MAX_READ_VERTICES = 60; // a smaller graph opens large enough to read, even if not whole
const VERTEX_GAP = 24;

class GraphView {
  hasLabels = true;
  sides = new Map();

  constructor(pane) {
    const radii = labelWidths.map((width) => Math.max(VERTEX_RADIUS, width / 2 + 6));
    const [across, down] = [largest(radii, 0), VERTEX_RADIUS].map((radius) => 2.2 * radius + VERTEX_GAP);
    this.points = content.positions.map(([x, y]) => [Math.round(x * across), Math.round(-y * down)]);
    this.boxes = this.points.map(([x, y], vertex) => ({
      left: x - radii[vertex],
      right: x + radii[vertex],
      top: y - VERTEX_RADIUS,
      bottom: y + VERTEX_RADIUS,
    }));
    const { left, top, right, bottom } = boxAround(this.boxes);
    this.opensWhole = names.length > MAX_READ_VERTICES && right - left < MAX_WHOLE_ASPECT * (bottom - top);
    this.viewport = new Viewport(pane, this);
  }

  choose(vertex) {
    select({ vertex });
  }

  selected() {
    return state.vertex === null ? [...state.litVertices] : [state.vertex];
  }

  active() {
    return state.activeVertex === null ? [] : [state.activeVertex, ...state.neighbours];
  }

  /** The vertex that a key leads to. Page Up and Page Down go through all of them in order. */
  next(key) {
    const { vertex } = state;
    const last = this.points.length - 1;
    if (key === "Home") return 0;
    if (key === "End") return last;
    if (vertex === null) {
      return this.selected()[0] ?? Math.max(0, this.boxes.findIndex((_, v) => this.viewport.shows(v)));
    }
    if (key === "PageUp") return Math.max(vertex - 1, 0);
    if (key === "PageDown") return Math.min(vertex + 1, last);
    const [[dx, dy], [x0, y0]] = [ARROWS[key], this.points[vertex]];
    let [nearest, least] = [vertex, Infinity];
    this.points.forEach(([x, y], other) => {
      const ahead = (x - x0) * dx + (y - y0) * dy;
      const distance = ahead + 2 * Math.abs((x - x0) * dy - (y - y0) * dx);
      if (ahead > 0 && distance < least) [nearest, least] = [other, distance];
    });
    return nearest;
  }

  draw(visible, legible) {
    const { litVertices, activeVertex, isGone, neighbours, vertex: chosen } = state;
    const vertices = [...this.boxes.keys()].filter((v) => overlap(this.boxes[v], visible));
    const edges = this.drawEdges(visible, legible);
    if (!legible) {
      const active = (v) => v === activeVertex;
      return [...edges, ...marks(vertices, (v) => `M${this.points[v]}h0`, { lit: isSelected, active })];
    }
    const drawn = vertices.map((v) => {
      const flags = {
        vertex: true,
        gone: isGone(v),
        active: v === activeVertex,
        neighbour: neighbours.has(v),
        lit: litVertices.has(v),
        chosen: v === chosen,
      };
      return svg("g", { class: classes(flags), "data-vertex": v }, [
        vertexOutline(v, this.points[v], this.points[v][0] - this.boxes[v].left, VERTEX_RADIUS),
        svgLabel(drawnLabels[v], { x: this.points[v][0], y: this.points[v][1] + 4 }),
      ]);
    });
    return [...edges, svg("g", {}, drawn)];
  }

  drawEdges(visible, legible) {
    const { tree, step, litVertices, isGone } = state;
    const shown = tree.edges.filter(({ ends: [u, v], step: added }) =>
      added <= step && overlap(boxAround([this.boxes[u], this.boxes[v]]), visible));
    const bow = legible && shown.length <= MAX_BOWED_EDGES;
    const paths = { glow: "", spent: "", edge: "", added: "", "fill spent": "", fill: "", "fill fresh": "" };
    // A chosen bag is a clique, so its fill is shown whatever the step.
    for (const [u, v, isOwn] of pairsOf([...litVertices].slice(0, CLIQUE.mostDrawn))) {
      const trace = this.trace(u, v, bow ? this.sideToPass(u, v) : 0);
      paths.glow += trace;
      if (!isOwn) paths.added += trace;
    }
    for (const { ends: [u, v], step: added } of shown) {
      const trace = this.trace(u, v, bow ? this.sideToPass(u, v) : 0);
      const spent = isGone(u) || isGone(v);
      if (!added) paths[spent ? "spent" : "edge"] += trace;
      else if (added === step) paths["fill fresh"] += trace;
      else paths[spent ? "fill spent" : "fill"] += trace;
    }
    return styledPaths(paths);
  }

  trace(u, v, side) {
    const [[x0, y0], [x1, y1]] = [this.points[u], this.points[v]];
    if (!side) return `M${x0},${y0}L${x1},${y1}`;
    const length = Math.hypot(x1 - x0, y1 - y0);
    const swerve = side * ((2 * BOW) / length + 0.06); // longer edges swerve more, to stay apart
    const control = [(x0 + x1) / 2 + (y1 - y0) * swerve, (y0 + y1) / 2 - (x1 - x0) * swerve];
    return `M${x0},${y0}Q${control} ${x1},${y1}`;
  }

  /** 0 if the straight edge is clear; else the side, 1 or -1, away from the vertex in its way. */
  sideToPass(u, v) {
    const key = u * this.points.length + v;
    if (!this.sides.has(key)) {
      const [x0, y0] = this.points[u];
      const [dx, dy] = [this.points[v][0] - x0, this.points[v][1] - y0];
      const squared = dx * dx + dy * dy;
      const clearance = VERTEX_RADIUS * Math.sqrt(squared);
      const aside = (point) => (point[0] - x0) * dy - (point[1] - y0) * dx;
      const obstacle = this.points.find((point) => {
        const along = (point[0] - x0) * dx + (point[1] - y0) * dy;
        return along > 0 && along < squared && Math.abs(aside(point)) < clearance;
      });
      this.sides.set(key, obstacle ? -Math.sign(aside(obstacle)) || 1 : 0);
    }
    return this.sides.get(key);
  }
}
