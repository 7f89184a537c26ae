// A bag drawn as the clique that it is: the graph's edges solid, and the fill dashed.

const CLIQUE = { radius: 100, halfWidth: 148, mostEnlarged: 6, mostLabelled: 14, mostDrawn: 60 };
const edgeKey = (u, v) => Math.min(u, v) * content.labels.length + Math.max(u, v);
const graphEdges = new Set(content.edges.map(([u, v]) => edgeKey(u, v)));

/** Every two of the vertices, and whether the graph joins them. */
const pairsOf = (vertices) =>
  vertices.flatMap((u, i) => vertices.slice(0, i).map((v) => [v, u, graphEdges.has(edgeKey(u, v))]));

/** The elements of a bag's clique, on a circle about the origin. */
function drawClique(tree, bag) {
  const members = tree.bags[bag].slice(0, CLIQUE.mostDrawn);
  const radius = members.length > 1 ? CLIQUE.radius : 0;
  const labelled = members.length <= CLIQUE.mostLabelled;
  const half = labelled ? 18 : 5;
  const halfWidth = (vertex) => (labelled ? Math.max(half, labelWidths[vertex] / 2 + 4) : half);
  const isRoomy = members.length <= CLIQUE.mostEnlarged && members.every((vertex) => halfWidth(vertex) < 30);
  const points = new Map(members.map((vertex, i) => {
    const angle = (2 * Math.PI * i) / members.length;
    const room = Math.max(CLIQUE.halfWidth - halfWidth(vertex), 0); // a long label moves inwards
    return [vertex, [clamp(radius * Math.sin(angle), -room, room), -radius * Math.cos(angle)].map(Math.round)];
  }));
  const paths = { own: "", added: "" };
  for (const [u, v, isOwn] of pairsOf(members)) {
    paths[isOwn ? "own" : "added"] += `M${points.get(u)}L${points.get(v)}`;
  }
  const corner = (vertex) => svg("g", {
    class: classes({ corner: true, first: inResidual(tree, bag, vertex) }),
    transform: `translate(${points.get(vertex)}) scale(${isRoomy ? 1.3 : 1})`,
  }, [
    vertexOutline(vertex, [0, 0], halfWidth(vertex), half),
    ...(labelled ? [svgLabel(drawnLabels[vertex], { y: 4 })] : []),
  ]);
  return [...styledPaths(paths), ...members.map(corner)];
}
