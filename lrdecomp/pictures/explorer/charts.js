// The bounds and their gap over time. Python gives each number as [share of its axis, text].

const CHART = { height: 170, right: 20, top: 10, bottom: 24, font: "11px system-ui, sans-serif" };
const LINES = { value: "best value", bound: "certified", gap: "difference" };

const chartText = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, [text]);

/** Maps from shares of the plotting area to pixels. */
function chartScales(surface, { left, top = CHART.top, bottom = CHART.bottom }) {
  const [width, height] = [surface.clientWidth - left - CHART.right, CHART.height - top - bottom];
  return [(share) => left + share * width, (share) => top + (1 - clamp(share, 0, 1)) * height];
}

class TimeChart {
  /** It draws these `lines` of the moments, and reads out the moment nearest to the pointer. */
  constructor(card, axis, lines) {
    const { moments, ticks } = solved.course ?? {};
    card.hidden = !ticks?.[axis];
    if (card.hidden) return;
    const surface = card.querySelector("svg");
    Object.assign(this, { card, surface, lines, moments, ticks: ticks[axis], last: moments.length - 1 });
    this.current = this.last;
    surface.onpointermove = surface.onpointerdown = (event) => {
      const x = event.clientX - surface.getBoundingClientRect().left;
      const distances = moments.map(({ time }) => Math.abs(this.x(time[0]) - x));
      this.read(distances.lastIndexOf(Math.min(...distances)));
    };
    surface.onmouseleave = () => this.read(this.last);
    surface.onkeydown = ({ key }) => this.read(clamp(this.current + (ARROWS[key]?.[0] ?? 0), 0, this.last));
    new ResizeObserver(() => this.draw()).observe(surface);
    this.draw();
  }

  draw() {
    const left = 12 + largest(this.ticks.map(([, text]) => textWidth(text, CHART.font)), 0);
    const [x, y] = ([this.x, this.y] = chartScales(this.surface, { left }));
    const spans = this.moments.slice(1).map((next, i) => [this.moments[i], x(this.moments[i].time[0]), x(next.time[0])]);
    // A height off the chart gets no level line, since one at the edge would claim a better bound.
    const onward = (share, to) => (0 <= share && share <= 1 ? `H${to}` : `M${to},${y(share)}`);
    const stairs = (line) => spans.map(([moment, from, to]) => (!moment[line] ? "" :
      `L${from},${y(moment[line][0])}${onward(moment[line][0], to)}`)).join("").replace("L", "M");
    const [first, second] = this.lines;
    const between = spans.map(([moment, from, to]) => (!moment[first] || !moment[second] ? "" :
      `M${from},${y(moment[first][0])}H${to}V${y(moment[second][0])}H${from}z`));
    this.cursor = svg("g");
    this.surface.replaceChildren(
      ...styledPaths({
        grid: this.ticks.map(([share]) => `M${x(0)},${y(share)}H${x(1)}`).join(""),
        area: between.join(""),
        axis: `M${x(0)},${y(1)}V${y(0)}H${x(1)}` + solved.course.ticks.time.map(([share]) => `M${x(share)},${y(0)}v4`).join(""),
        ...Object.fromEntries(this.lines.map((line) => [`stairs ${line}`, stairs(line)])),
      }),
      svg("g", { class: "heights" }, this.ticks.map(([share, text]) => chartText(x(0) - 6, y(share) + 4, "end", text))),
      svg("g", { class: "times" }, solved.course.ticks.time.map(([share, text]) =>
        chartText(x(share), y(0) + 17, "middle", `${text} s`))),
      this.cursor,
    );
    this.read(this.current);
  }

  read(number) {
    this.current = number;
    const moment = this.moments[number];
    const [across, known] = [this.x(moment.time[0]), this.lines.filter((line) => moment[line])];
    const inView = known.filter((line) => 0 <= moment[line][0] && moment[line][0] <= 1);
    this.cursor.replaceChildren(...styledPaths({
      cursor: `M${across},${this.y(0)}V${this.y(1)}`,
      ...Object.fromEntries(inView.map((line) => [`spot ${line}`, `M${across},${this.y(moment[line][0])}h0`])),
    }));
    this.card.querySelector(".when").textContent = `at ${moment.time[1]} s`;
    this.card.querySelector(".readout").replaceChildren(...this.lines.map((line) => html("li", {}, [
      html("span", { class: `key ${line}` }), `${LINES[line]} `, html("b", {}, [moment[line]?.[1] ?? "none"]),
    ])));
  }
}
