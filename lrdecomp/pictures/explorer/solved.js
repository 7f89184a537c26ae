// What a solve adds to a vertex and to a bag.

const MAX_NOTES = 2;
const coordinateOf = new Map(solved?.coordinates.map((coordinate) => [coordinate.vertex, coordinate]));

/** What stands under a dot: the values of the variables that first appear in it, and its splits. */
function notesOn(tree, bag) {
  const own = tree.bags[bag].filter((vertex) => inResidual(tree, bag, vertex));
  const splits = own.reduce((sum, vertex) => sum + (solved.splits[vertex] ?? 0), 0);
  const values = own.filter((vertex) => coordinateOf.get(vertex)?.value).map((vertex) =>
    `${shortName(vertex)} = ${coordinateOf.get(vertex).shortValue}`);
  return [...values.slice(0, MAX_NOTES), ...(splits ? [counted(splits, "split")] : [])];
}

/** It has only the rows and the columns that say something, and is left out if none does. */
function variableTable(vertices) {
  const rangeOf = (vertex) => coordinateOf.get(vertex)?.shortRange ?? solved?.liftedRanges[vertex];
  const known = vertices.filter(rangeOf);
  if (!known.length) return [];
  const columns = Object.entries({
    "": vertexLink,
    Value: (vertex) => coordinateOf.get(vertex)?.shortValue,
    Range: (vertex) => `[${rangeOf(vertex).join(", ")}]`,
    Spread: (vertex) => solved.spreads[vertex],
    Splits: (vertex) => solved.splits[vertex],
  }).filter(([, cell]) => known.some(cell));
  return [html("table", { class: "variables" }, [
    html("tr", {}, columns.map(([title]) => html("th", {}, [title]))),
    ...known.map((vertex) => html("tr", {}, columns.map(([, cell]) => html("td", {}, [cell(vertex) ?? ""])))),
  ])];
}

function describeRanks(measure) {
  const title = heading("Ranks of the moment matrix");
  if (solved.isUnfinished) return [title, note("None, since the solver did not finish.")];
  if (!solved.ranks.length) return [];
  const rank = (value, order) => html("span", { class: "math" }, [html("i", {}, ["M"]), html("sub", {}, [order]), `: ${value}`]);
  return [title, html("p", { class: "ranks" }, commas(solved.ranks[measure], rank)), note("Numerical, and not certified.")];
}

function describeProof(measure, bag) {
  const [{ proof }, title] = [solved, heading("Its part of the proof")];
  const code = (text) => html("code", {}, [text]);
  if (!proof) return [title, note("This bound has no identity for each bag. ", code("--certificate"), " saves its proof.")];
  const whole = code(`print(result.sos()[${bag}])`);
  if (!(measure in proof.parts)) return [title, note("Left out, to keep this page small. In Python: ", whole)];
  const row = ([name, polynomial]) => {
    const [, letter, index] = name.match(/^(sigma|tau|g|h)(\d+)$/) ?? [];
    const symbol = letter ? [html("i", {}, [{ sigma: "\u03c3", tau: "\u03c4" }[letter] ?? letter]), html("sub", {}, [index])] : [name];
    return html("li", { title: `${name} = ${polynomial}` }, [html("b", { class: "math" }, symbol), " = ", typeset(polynomial)]);
  };
  return [
    title,
    note("objective + \u03a3 from \u2212 sent = constant + \u03a3 \u03c3\u00b7g + \u03a3 \u03c4\u00b7h, to within the residual. ", proof.claim),
    html("ul", { class: "proof" }, proof.parts[measure].map(row)),
    note(`Cut to ${proof.digits} digits, which widens the residual. For more: `, whole),
  ];
}
