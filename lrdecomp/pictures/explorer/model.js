// The page's data, and what follows from it. Vertices and bags are numbers.

const content = JSON.parse(byId("content").textContent);
const { solved } = content;
const indexedTrees = [];

/** The values of a discrete variable, as text. */
const domainOf = (vertex) => content.domains?.[vertex];

const treeOf = (number) => (indexedTrees[number] ??= indexTree(number));

/** One ordering's tree, with the indexes that the views need. */
function indexTree(number) {
  const source = content.trees[number];
  const children = source.bags.map(() => []);
  source.parents.forEach((parent, bag) => parent !== null && children[parent].push(bag));
  const downwards = [source.parents.indexOf(null)];
  for (const bag of downwards) for (const child of children[bag]) downwards.push(child);

  const holders = content.labels.map(() => []); // the highest bag first
  for (const bag of downwards) for (const vertex of source.bags[bag]) holders[vertex].push(bag);
  const stepOf = [];
  source.order.forEach((vertex, position) => (stepOf[vertex] = position + 1));

  // The edges of the completion, each with the step that adds it: 0 for the graph's own.
  const edges = [
    ...content.edges.map((ends) => ({ ends, step: 0 })),
    ...source.fill.flatMap((added, position) => added.map((ends) => ({ ends, step: position + 1 }))),
  ];
  const laterNeighbours = content.labels.map(() => []);
  for (const { ends: [u, v] } of edges) {
    if (stepOf[u] < stepOf[v]) laterNeighbours[u].push(v);
    else laterNeighbours[v].push(u);
  }
  const facts = { number, isSolved: number === 0 && Boolean(solved), fillCount: edges.length - content.edges.length };
  return { ...source, ...facts, children, downwards, holders, stepOf, edges, laterNeighbours };
}

/** Of counts, or of numbers that come as text. */
const highest = (values) => values.reduce((a, b) => (Number(b) > Number(a) ? b : a));

/** The quantities by which a tree's dots can be shaded, by name. */
function shadingsOf(tree) {
  if (tree.isSolved) return solved.shadings;
  const shading = (title, values) => ({ title, values, top: highest(values) || 1 });
  return {
    size: shading("vertices in the bag", tree.bags.map((members) => members.length)),
    cost: shading("% of chordal's work", tree.shapes.map((shape) => tree.workShares[shape])),
  };
}

/** Whether a bag is the highest to hold a vertex. Otherwise the vertex is in its separator. */
const inResidual = (tree, bag, vertex) => tree.holders[vertex][0] === bag;
