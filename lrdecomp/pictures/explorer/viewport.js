// Pan and zoom for one pane. A box is {left, top, right, bottom}, in the drawing's units.

const MARGIN = 16; // pixels kept clear around what is fitted or revealed
const REACH = 14; // pixels from an item within which a click chooses it
const SCALES = { legible: 0.3, readable: 0.65, opening: 0.9, largestFit: 1.3, largest: 4 };

function boxAround(boxes) {
  const around = { ...(boxes[0] ?? { left: 0, top: 0, right: 0, bottom: 0 }) };
  for (const box of boxes) {
    around.left = Math.min(around.left, box.left);
    around.top = Math.min(around.top, box.top);
    around.right = Math.max(around.right, box.right);
    around.bottom = Math.max(around.bottom, box.bottom);
  }
  return around;
}

const overlap = (a, b) =>
  a.left <= b.right && b.left <= a.right && a.top <= b.bottom && b.top <= a.bottom;

/** The shortest shift of [start, start + length] that covers [low, high], or at least its start. */
const shiftToCover = (start, length, low, high) =>
  Math.min(low - start, Math.max(0, high - start - length));

class Viewport {
  /** `view` has the `boxes` of its items, and can `draw` them and `choose` one. It names the `next`
   * for a key, and those that are `selected`, or `active` in the elimination. */
  constructor(pane, view) {
    Object.assign(this, { pane, view, left: 0, top: 0, scale: 1 });
    this.surface = pane.querySelector("svg");
    this.layer = this.surface.appendChild(svg("g"));
    listenTo(this);
    this.measure();
    new ResizeObserver(() => this.onResize()).observe(this.surface);
  }

  measure() {
    this.width = Math.max(this.surface.clientWidth, 3 * MARGIN);
    this.height = Math.max(this.surface.clientHeight, 3 * MARGIN);
  }

  get visible() {
    const { left, top, scale } = this;
    return { left, top, right: left + this.width / scale, bottom: top + this.height / scale };
  }

  get fittingScale() {
    const { left, top, right, bottom } = this.bounds;
    const across = (this.width - 2 * MARGIN) / (right - left);
    return Math.min(across, (this.height - 2 * MARGIN) / (bottom - top), SCALES.largestFit);
  }

  /** Show everything if it is then readable; otherwise the surroundings of the selection. */
  open() {
    const { boxes, opensWhole } = this.view;
    if (!boxes || this.pane.hidden) return;
    this.measure();
    this.bounds = boxAround(boxes);
    const whole = opensWhole || this.fittingScale >= SCALES.readable;
    this.centre(whole ? this.fittingScale : SCALES.opening);
    if (!whole) this.reveal([this.view.next("Home")]);
    this.follow();
    this.untouched = true;
  }

  centre(scale) {
    const { left, top, right, bottom } = this.bounds;
    this.scale = scale;
    this.left = (left + right - this.width / scale) / 2;
    this.top = (top + bottom - this.height / scale) / 2;
    this.moved();
  }

  fit() {
    this.centre(this.fittingScale);
  }

  /** Keep the selection in view. If it was `sought`, put it in the middle, where it can be read. */
  follow(sought = false) {
    const items = this.view.selected();
    const isCramped = this.scale < SCALES.readable || !items.every((item) => this.shows(item));
    if (sought && items.length && isCramped && this.view.hasLabels) this.approach(this.view.boxes[items[0]]);
    this.reveal(items);
  }

  shows(item) {
    return overlap(this.view.boxes[item], this.visible);
  }

  /** Come close enough to read what is in a box. */
  approach({ left, top, right, bottom }) {
    this.scale = Math.max(this.scale, this.view.hasLabels ? SCALES.opening : SCALES.readable);
    this.left = (left + right - this.width / this.scale) / 2;
    this.top = (top + bottom - this.height / this.scale) / 2;
    this.moved();
  }

  pan(dx, dy) {
    this.left += dx / this.scale;
    this.top += dy / this.scale;
    this.moved();
  }

  /** Zoom about a pixel, which stays where it is. */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = clamp(this.scale * factor, this.fittingScale / 2, SCALES.largest);
    this.left += x / this.scale - x / scale;
    this.top += y / this.scale - y / scale;
    this.scale = scale;
    this.moved();
  }

  /** Zoom about the selection if that is in view, and otherwise about the middle. */
  zoomAtSelection(factor) {
    const item = this.view.selected().find((each) => this.shows(each));
    if (item === undefined) return this.zoom(factor);
    const { left, top, right, bottom } = this.view.boxes[item];
    this.zoom(factor, ((left + right) / 2 - this.left) * this.scale, ((top + bottom) / 2 - this.top) * this.scale);
    this.reveal([item]);
  }

  /** Pan as little as brings the items into view. If they do not all fit, the first one does. */
  reveal(items) {
    const boxes = items.map((item) => this.view.boxes[item]);
    const margin = MARGIN / this.scale;
    const [width, height] = [this.width, this.height].map((size) => size / this.scale - 2 * margin);
    for (const box of boxes.length ? [boxAround(boxes), boxes[0]] : []) {
      this.left += shiftToCover(this.left + margin, width, box.left, box.right);
      this.top += shiftToCover(this.top + margin, height, box.top, box.bottom);
    }
    this.redraw();
  }

  moved() {
    this.untouched = false;
    this.redraw();
  }

  /** Draw once for all the changes of this event, and only what is in view. */
  redraw() {
    if (this.pending) return;
    this.pending = true;
    queueMicrotask(() => {
      this.pending = false;
      if (this.pane.hidden) return this.layer.replaceChildren();
      const { left, top, scale } = this;
      this.layer.setAttribute("transform", `scale(${scale}) translate(${-left} ${-top})`);
      this.layer.replaceChildren(...this.view.draw(this.visible, scale >= SCALES.legible));
    });
  }

  /** The item under a pixel or within a few pixels of it, or null. */
  itemAt(x, y) {
    const [u, v] = [this.left + x / this.scale, this.top + y / this.scale];
    let [nearest, least] = [null, REACH / this.scale];
    this.view.boxes.forEach(({ left, top, right, bottom }, item) => {
      const distance = Math.max(left - u, u - right, top - v, v - bottom);
      if (distance < least) [nearest, least] = [item, distance];
    });
    return nearest;
  }

  focus() {
    this.surface.focus({ preventScroll: true, focusVisible: false });
  }

  pixelOf(event) {
    const corner = this.surface.getBoundingClientRect();
    return [event.clientX - corner.left, event.clientY - corner.top];
  }

  onResize() {
    if (this.pane.hidden) return;
    this.measure();
    if (this.untouched || !this.bounds) this.open();
    else this.follow();
  }
}

/** Items too small to read, as one path for each style. `trace` gives an item's path data. */
function marks(items, trace, styles) {
  return Object.entries({ plain: () => true, ...styles }).map(([style, has]) =>
    svg("path", { class: `marks ${style}`, d: items.filter(has).map(trace).join("") }),
  );
}
