// The whole tree: a dot for each bag, which opens into its clique as the view comes closer.

const DOT = { pitch: 400, least: 76, most: 168, shades: 24 };
const PIXELS = { numbered: 7, noted: 64, opened: 130 }; // of a dot's radius; and of the pitch, twice
const LEAST_RING = 8; // pixels, so that the selection shows among thousands of dots
const NOTE_FONT = "12px system-ui, sans-serif";
const LEAST_WRITTEN = 0.01;

/** The colour at a share of the scale, between those of the ramp. */
function shade(share) {
  const position = Math.min(share, 1) * (content.ramp.length - 1);
  const below = Math.min(Math.floor(position), content.ramp.length - 2);
  const percent = Math.round(100 * (position - below));
  return `color-mix(in srgb, ${content.ramp[below + 1]} ${percent}%, ${content.ramp[below]})`;
}

class OverviewView extends BagsView {
  opensWhole = true;
  moves = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: "parent", ArrowDown: "child" };

  constructor(pane) {
    super(pane);
    this.viewport.surface.ondblclick = (event) => {
      const bag = this.viewport.itemAt(...this.viewport.pixelOf(event));
      if (bag !== null) this.viewport.approach(this.boxes[bag]);
    };
    this.profile = pane.querySelector(".profile svg");
    this.profile.onclick = (event) => {
      const { left, width } = this.profile.getBoundingClientRect();
      const { spine } = this.tree;
      this.viewport.focus();
      this.choose(spine[clamp(Math.floor(((event.clientX - left) / width) * spine.length), 0, spine.length - 1)]);
    };
  }

  layOut(tree) {
    Object.assign(this, { tree, rows: tree.downwards });
    this.points = tree.places.map((place) => place.map((part) => Math.round(part * DOT.pitch)));
    const half = DOT.pitch / 2;
    this.boxes = this.points.map(([x, y]) =>
      ({ left: x - half, right: x + half, top: y - half, bottom: y + half }));
    this.viewport.open();
  }

  /** Size and colour the dots by `values`, on a scale from 0 to `top`. */
  shadeBy({ title, values }, top) {
    this.values = values;
    this.shares = values.map((value) => value / top);
    const { spine } = this.tree;
    const steps = spine.map((bag, i) => `V${(1 - this.shares[bag]).toFixed(3)}H${i + 1}`).join("");
    this.outline = [
      svg("path", { class: "area", d: `M0,1${steps}V1z` }),
      svg("path", { class: "line", d: `M0,${1 - this.shares[spine[0]]}${steps}` }),
    ];
    this.profile.setAttribute("viewBox", `0 -0.08 ${spine.length} 1.08`);
    this.viewport.pane.querySelector(".caption").textContent =
      `Along the longest path, of ${counted(spine.length, "bag")}`;
    this.viewport.pane.querySelector(".scale").replaceChildren(
      `${title}: 0`, html("span", { class: "ramp" }), String(top));
    this.viewport.redraw();
  }

  draw(visible) {
    const { scale } = this.viewport;
    const bags = [...this.boxes.keys()].filter((bag) => overlap(this.boxes[bag], visible));
    const links = this.tree.parents.map((above, bag) =>
      (above === null ? "" : `M${this.points[bag]}L${this.points[above]}`));
    const opened = DOT.pitch * scale >= PIXELS.opened;
    const radius = (bag) => (opened ? DOT.most : DOT.least + (DOT.most - DOT.least) * this.shares[bag]);
    const disc = (bag, r) => `M${this.points[bag]}m${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
    const discs = new Map(); // one path for each shade, which keeps thousands of dots cheap
    for (const bag of bags) {
      const level = Math.round(this.shares[bag] * DOT.shades) / DOT.shades;
      discs.set(level, (discs.get(level) ?? "") + disc(bag, Math.round(radius(bag))));
    }
    const marked = state.selection ? this.selected() : this.active();
    const rings = marked.map((bag) => disc(bag, Math.max(radius(bag) + 3 / scale, LEAST_RING / scale))).join("");
    const ticks = marked.map((bag) => this.tree.spine.indexOf(bag)).filter((i) => i >= 0);
    const mark = svg("path", { class: "lit", d: ticks.map((i) => `M${i + 0.5},0V1`).join("") });
    this.profile.replaceChildren(...this.outline, mark);
    return [
      svg("path", { class: "links", d: links.join("") }),
      ...[...discs].map(([level, d]) => svg("path", { class: "dots", color: shade(level), d })),
      ...bags.flatMap((bag) => this.drawDetail(bag, radius(bag), opened)),
      svg("path", { class: classes({ lit: true, rings: true, chosen: chosenBag(this.tree) !== null }), d: rings }),
    ];
  }

  drawDetail(bag, radius, opened) {
    const [{ scale }, [x, y]] = [this.viewport, this.points[bag]];
    const drawn = [];
    const write = (style, size, below, parts) => drawn.push(
      svg("text", { class: style, transform: `translate(${x} ${y + below}) scale(${size / 12})` }, parts));
    if (opened) {
      const face = svg("circle", { class: "face", r: 128 });
      const place = { class: "opened", transform: `translate(${x} ${y}) scale(1.18)` };
      drawn.push(svg("g", place, [face, ...drawClique(this.tree, bag)]));
    } else if (radius * scale >= PIXELS.numbered && this.values[bag] >= LEAST_WRITTEN) {
      const text = String(this.values[bag]);
      const size = Math.min((2.6 * radius) / (text.length + 1.2), 15 / scale);
      write(this.shares[bag] > 0.45 ? "count light" : "count", size, 0, [text]);
    }
    if (this.tree.isSolved && DOT.pitch * scale >= PIXELS.noted) {
      const fits = (line) => textWidth(line, NOTE_FONT) < DOT.pitch * scale;
      const lines = notesOn(this.tree, bag).flatMap((line) => (fits(line) ? line : line.split(/(?<= =) /)));
      (lines.every(fits) ? lines : []).forEach((line, i) =>
        write("remark", 12 / scale, radius + (11 + 14 * i) / scale, [line]));
    }
    return drawn;
  }
}
