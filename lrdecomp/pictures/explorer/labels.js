// The names of vertices. A label is [symbol, subscript], or [text, null].

const LABEL_FONT = `bold 17px ${getComputedStyle(document.body).getPropertyValue("--math")}`;

/** As they were written: t2_4. */
const names = content.labels.map(([symbol, subscript]) => symbol + (subscript ?? "").replace(",", "_"));

/** A long label is cut short in the drawings. The details show all of it. */
const drawnLabels = content.labels.map(([symbol, subscript], vertex) =>
  [content.shortened[vertex] ?? symbol, subscript]);

const shortName = (vertex) => content.shortened[vertex] ?? names[vertex];

const labelWidth = ([symbol, subscript]) =>
  textWidth(symbol, LABEL_FONT) + 0.7 * textWidth(subscript ?? "", LABEL_FONT);

const labelWidths = drawnLabels.map(labelWidth);

function htmlLabel(vertex) {
  const [symbol, subscript] = content.labels[vertex];
  const parts = subscript === null ? [symbol] : [html("i", {}, [symbol]), html("sub", {}, [subscript])];
  return html("span", { class: "math" }, parts);
}

function svgLabel([symbol, subscript], attributes) {
  if (subscript === null) return svg("text", attributes, [symbol]);
  return svg("text", attributes, [
    svg("tspan", { class: "symbol" }, [symbol]),
    svg("tspan", { class: "subscript", dy: 4 }, [subscript]),
  ]);
}

/** The outline of a vertex: round, or square for a discrete variable. */
const vertexOutline = (vertex, [x, y], across, half) => svg("rect", {
  x: x - across, y: y - half, width: 2 * across, height: 2 * half, rx: domainOf(vertex) ? half / 8 : half,
});
