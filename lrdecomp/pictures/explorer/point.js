// The point in its ranges. A discrete variable is a square, on a dotted range or on its few values.

const POINT = { left: 14, top: 22, bottom: 38, leastRoom: 34, thickest: 8 };

class PointChart {
  constructor(surface) {
    this.surface = surface;
    surface.onclick = (event) => {
      const across = event.clientX - surface.getBoundingClientRect().left - POINT.left;
      const coordinate = solved.coordinates[Math.floor(across / this.room)];
      if (coordinate) select({ vertex: coordinate.vertex }, true);
    };
    new ResizeObserver(() => this.draw()).observe(surface);
  }

  draw() {
    const all = solved.coordinates;
    const [x, y] = chartScales(this.surface, POINT);
    const room = (this.room = (x(1) - x(0)) / all.length);
    const width = Math.min(room < 3 ? room + 0.5 : 0.7 * room, POINT.thickest);
    const lines = (style, thickness, has, trace) => svg("path", {
      class: style,
      "stroke-width": thickness,
      d: all.map((each, i) => (has(each) ? trace(each, x((i + 0.5) / all.length)) : "")).join(""),
    });
    const whole = (_, across) => `M${across},${y(0)}V${y(1)}`;
    const spot = (share, across) => `M${across},${y(share)}h0.01`;
    const points = (style, isDiscrete) => lines(style, Math.max(1.4 * width, 3),
      ({ vertex, value }) => value && Boolean(domainOf(vertex)) === isDiscrete, ({ share }, across) => spot(share, across));
    this.surface.replaceChildren(
      lines("column", Math.max(2.4 * width, 4), ({ vertex }) => isSelected(vertex), whole),
      lines("range", width, ({ vertex }) => !domainOf(vertex), whole),
      lines("range dotted", width, ({ vertex, marks }) => domainOf(vertex) && !marks, whole),
      lines("range square", width, ({ marks }) => marks, ({ marks }, across) => marks.map((mark) => spot(mark, across)).join("")),
      lines("spread", width, ({ band }) => band, ({ share, band }, across) => `M${across},${y(share - band)}V${y(share + band)}`),
      points("point", false),
      points("point square", true),
      ...this.labels(x, y),
    );
  }

  /** Each name and range if there is room for all, and otherwise the first name and the last. */
  labels(x, y) {
    const all = solved.coordinates;
    const fits = ({ vertex, shortRange }) =>
      [shortName(vertex), ...shortRange].every((text) => textWidth(text, CHART.font) + 4 <= this.room);
    if (this.room < POINT.leastRoom || !all.every(fits)) {
      return [
        chartText(x(0), y(1) - 9, "start", "upper end"),
        chartText(x(0), y(0) + 17, "start", "lower end"),
        chartText(x(0), y(0) + 32, "start", shortName(all[0].vertex)),
        chartText(x(1), y(0) + 32, "end", shortName(all.at(-1).vertex)),
      ];
    }
    return all.flatMap(({ vertex, shortRange: [lower, upper] }, i) =>
      [[y(1) - 11, upper], [y(0) + 19, lower], [y(0) + 33, shortName(vertex)]].map(([height, text]) =>
        chartText(x((i + 0.5) / all.length), height, "middle", text)));
  }
}
