// The words: what the chosen bag or vertex holds, and what an elimination step does.

const MAX_LISTED = 200;
const SIGNS = { "==": "=", ">=": "\u2265", "*": "\u00b7", "-": "\u2212" };
const labelsByName = new Map(content.labels.map((label) => [plainLabel(label), label]));

const note = (text) => html("p", { class: "note" }, [text]);
const heading = (text) => html("h3", {}, [text]);

function commaList(items, show, attributes = {}) {
  const shown = items.slice(0, MAX_LISTED).map(show);
  if (items.length > MAX_LISTED) shown.push(`and ${showCount(items.length - MAX_LISTED)} more`);
  const parts = shown.flatMap((item) => [", ", item]).slice(1);
  return html("p", attributes, items.length ? parts : ["none"]);
}

const vertexList = (vertices) =>
  commaList(vertices, (vertex) => htmlLabel(content.labels[vertex]), { class: "math" });

/** A statement with its subscripts, powers and signs set as mathematics. */
function typeset(statement) {
  const tokens = statement.match(/[\d.]+(?:e[-+]?\d+)?|[\p{L}\d_]+|(?:\^|\*\*)\d+|[=>]=|./gu);
  return tokens.map((token) => {
    if (labelsByName.has(token)) return htmlLabel(labelsByName.get(token));
    const power = token.match(/^(?:\^|\*\*)(\d+)$/);
    if (power) return html("sup", {}, [power[1]]);
    return Object.hasOwn(SIGNS, token) ? SIGNS[token] : token;
  });
}

function describeBag(tree, bag) {
  const members = tree.bags[bag];
  const parent = tree.parents[bag];
  const place = parent === null ? "the root" : `child of bag ${parent}`;
  const statements = tree.statements[bag].map((number) =>
    html("li", { title: content.statements[number] }, typeset(content.statements[number])));
  const blocks = content.shapes[tree.shapes[bag]].map(([size, count]) =>
    html("li", {}, [`${showCount(count)} of size ${size}`]));
  const relaxation = `Chordal relaxation at order ${tree.relaxationOrder}`;
  const constraints = statements.length
    ? html("ul", { class: "statements math" }, statements)
    : note("None but the ranges of its variables.");
  return [
    html("h2", {}, [`Bag ${bag}`]),
    note(`${counted(members.length, "vertex", "vertices")}, ${place}`),
    heading("Residual"),
    vertexList(members.filter((vertex) => inResidual(tree, bag, vertex))),
    heading("Separator"),
    vertexList(members.filter((vertex) => !inResidual(tree, bag, vertex))),
    ...(content.isProblem ? [heading("Objective and constraints"), constraints] : []),
    heading("PSD blocks"),
    html("ul", { class: "blocks" }, blocks),
    note(content.isProblem ? relaxation : `${relaxation}, with ranges only`),
  ];
}

function describeVertex(tree, vertex) {
  const adjacent = content.edges.filter((ends) => ends.includes(vertex));
  const holders = tree.holders[vertex];
  return [
    html("h2", {}, ["Vertex ", html("span", { class: "math" }, [htmlLabel(content.labels[vertex])])]),
    note(`Eliminated at step ${showCount(tree.stepOf[vertex])}`),
    heading("Neighbours"),
    vertexList(adjacent.map(([u, v]) => (u === vertex ? v : u))),
    heading(`Subtree of ${counted(holders.length, "bag")}`),
    commaList(holders, String),
  ];
}

function describeChoice({ tree, bag, vertex }) {
  if (bag !== null) return describeBag(tree, bag);
  if (vertex !== null) return describeVertex(tree, vertex);
  return [
    html("h2", {}, ["Details"]),
    note("Choose a bag to see its vertices and blocks, or a vertex to see its subtree."),
  ];
}

function describeStep({ tree, step, activeVertex, neighbours }) {
  const progress = `Step ${showCount(step)} of ${showCount(tree.order.length)}: `;
  if (!step) return [progress, "nothing is eliminated yet"];
  const added = counted(tree.fill[step - 1].length, "fill edge");
  const effect = ` goes; ${counted(neighbours.size, "neighbour")}, ${added}`;
  return [progress, htmlLabel(content.labels[activeVertex]), effect];
}
