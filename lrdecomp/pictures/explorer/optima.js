// All the optima: where they lie in the box, what is ruled out, and their table.

const OPTIMA_FRAME = { width: 420, height: 300, left: 56, right: 14, top: 10, bottom: 34 };

function showOptima(found) {
  const { width, height, left, right, top, bottom } = OPTIMA_FRAME;
  const across = (share) => left + share * (width - left - right);
  const up = (share) => height - bottom - share * (height - top - bottom);
  const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, [text]);
  const dot = (x, y) => svg("circle", { class: "optimum", cx: across(x), cy: up(y), r: 3.5 });
  const box = (style, [x0, x1], [y0, y1] = [0.4, 0.6]) =>
    svg("rect", { class: style, x: across(x0), y: up(y1), width: across(x1) - across(x0), height: up(y0) - up(y1) });
  const plane = () => [
    ...found.ruledOut.map((part) => box("ruled-out", ...part)),
    ...found.open.map((part) => box("still-open", ...part)),
    ...found.points.map(([x, y = 0.5]) => dot(x, y)),
    ...[0, 1].map((end) => label(across(end), height - 18, end ? "end" : "start", found.ends[0][end])),
    label(across(0.5), height - 8, "middle", found.names[0]),
    ...(found.names.length < 2 ? [] : [
      ...[0, 1].map((end) => label(left - 5, up(end) + 8 * end, "end", found.ends[1][end])),
      label(left - 5, up(0.5), "end", found.names[1]),
    ]),
  ];
  const place = (k) => (k + 0.5) / found.names.length;
  const half = Math.min(0.01, 0.4 / found.names.length);
  const bar = (style, k, span) => box(style, [place(k) - half, place(k) + half], span);
  const upright = () => [
    ...found.names.map((_, k) => bar("ruled-out", k, [0, 1])),
    ...found.open.flatMap((part) => part.map((span, k) => bar("still-open", k, span))),
    ...found.points.map((point) =>
      svg("polyline", { class: "optimum", points: point.map((y, k) => `${across(place(k))},${up(y)}`).join(" ") })),
    ...(found.names.length > 12 ? [] : found.names.map((name, k) => label(across(place(k)), height - 16, "middle", name))),
    ...["lower", "upper"].map((word, end) => label(left - 5, up(end) + 8 * end, "end", word)),
  ];
  byId("optima").hidden = false;
  byId("optima-map").querySelector("h2").textContent = found.caption;
  const drawing = byId("optima-map").querySelector("svg");
  drawing.setAttribute("viewBox", `0 0 ${width} ${height}`);
  drawing.append(...(found.isPlane ? plane() : upright()));
  new DataTable(byId("optima-list"), found.columns.map((title, k) => ({ title, text: (row) => row[k], isNumber: true })), found.rows);
}
