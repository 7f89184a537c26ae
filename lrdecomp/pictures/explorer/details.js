// What the chosen bag or vertex holds.

const blockList = (blocks) => html("ul", { class: "blocks" }, blocks.map(([size, count]) =>
  html("li", {}, [`${showCount(count)} of size ${size}`])));

/** The measure that covers a bag in a solve: its blocks, and what it came to. */
function describeMeasure({ measures, isSolved }, bag) {
  const number = measures?.numbers[bag] ?? null;
  const proof = isSolved ? describeProof(number, bag) : [];
  if (number === null) return proof;
  const sharing = measures.numbers.filter((other) => other === number).length;
  return [
    heading(measures.title),
    blockList(measures.blocks[number]),
    ...(sharing > 1 ? [note(`For ${counted(sharing, "bag")} together`)] : []),
    ...(isSolved ? describeRanks(number) : []),
    ...proof,
  ];
}

function describeBag(tree, bag) {
  const [members, parent, children] = [tree.bags[bag], tree.parents[bag], tree.children[bag]];
  const vertices = (isOwn) =>
    html("p", {}, commas(members.filter((v) => inResidual(tree, bag, v) === isOwn), vertexLink));
  const statements = tree.statements[bag].map((number) =>
    html("li", { title: content.statements[number] }, [typeset(content.statements[number])]));
  const constraints = statements.length
    ? html("ul", { class: "statements" }, statements)
    : note("None but the ranges of its variables.");
  return [
    html("h2", {}, [`Bag ${bag}`, tree === state.tree && !state.rival ? "" : ` of ${tree.name}`]),
    note(
      `${counted(members.length, "vertex", "vertices")}; `,
      ...(parent === null ? ["the root"] : ["child of ", bagLink(tree, parent)]),
      ...(children.length ? ["; parent of ", ...commas(children, (child) => bagLink(tree, child))] : []),
    ),
    html("div", { class: "members" }, [
      svg("svg", { class: "clique", viewBox: "-150 -126 300 252", role: "img", "aria-label": "The bag as a clique" },
        drawClique(tree, bag)),
      html("div", {}, [heading("Residual"), vertices(true), heading("Separator"), vertices(false)]),
    ]),
    ...variableTable(members.slice(0, MAX_LISTED)),
    ...(content.isProblem ? [heading("Objective and constraints"), constraints] : []),
    ...describeMeasure(tree, bag),
    ...(tree.isSolved ? [] : [
      heading("Blocks of the chordal relaxation"),
      blockList(content.shapes[tree.shapes[bag]]),
      note(`At order ${tree.relaxationOrder}${content.isProblem ? "" : ", with ranges only"}`),
    ]),
  ];
}

function describeVertex(tree, vertex) {
  const adjacent = content.edges.filter((ends) => ends.includes(vertex));
  const holders = tree.holders[vertex];
  const holder = (bag) => html("li", {}, [
    bagLink(tree, bag), " ", html("span", { class: "note" }, commas(tree.bags[bag].slice(0, MAX_DRAWN_LABELS), htmlLabel)),
    tree.bags[bag].length > MAX_DRAWN_LABELS ? ", \u2026" : "",
  ]);
  return [
    html("h2", {}, ["Vertex ", htmlLabel(vertex)]),
    note(domainOf(vertex) ? `Discrete: ${domainOf(vertex)}. ` : "", `Eliminated at step ${showCount(tree.stepOf[vertex])}`),
    ...variableTable([vertex]),
    heading(`Subtree of ${counted(holders.length, "bag")}`),
    html("ul", { class: "holders" }, abridged(holders, holder)),
    heading("Neighbours"),
    html("p", { class: "neighbours" }, commas(adjacent.map(([u, v]) => (u === vertex ? v : u)), vertexLink)),
  ];
}

function describeSelection({ tree, selection, vertex }) {
  if (vertex !== null) return describeVertex(tree, vertex);
  if (selection !== null) return describeBag(selection.tree, selection.bag);
  return [
    html("h2", {}, ["Details"]),
    note("Choose a bag to see its vertices and blocks, or a vertex to see its subtree."),
  ];
}

function showDetails() {
  const details = byId("details");
  details.replaceChildren(...describeSelection(state));
  details.scrollTop = 0;
  document.body.classList.toggle("selected", state.selection !== null);
  if (state.selection && getComputedStyle(details.parentNode).position === "fixed") {
    // On a phone they rise from below, and must not cover what was tapped or sought.
    document.activeElement.closest("section")?.scrollIntoView({ block: "nearest" });
    document.activeElement.closest("#finder")?.scrollIntoView();
  }
}
