// All that the reader has chosen, in one place. The views draw it, and change it only by `update`.

const state = {
  tree: null,
  rival: null, // the tree that is set beside the first, if any
  view: null, // of the first tree: "list" or "overview"
  colour: null,
  step: 0, // of the elimination
  selection: null, // {vertex}, or {tree, bag}: a bag stays chosen while its tree is out of view
  sought: false,
};
const watchers = [];

/** Call `react` whenever one of these parts of the state is set. */
const watch = (parts, react) => watchers.push({ parts, react });

function update(change) {
  Object.assign(state, change);
  Object.assign(state, highlights(state));
  for (const { parts, react } of watchers) if (parts.some((part) => part in change)) react(change);
}

/** What is `sought` by name or by a link may be far away, so the views come closer to it. */
const select = (selection, sought = false) => update({ selection, sought });

const chosenBag = (tree) => (state.selection?.tree === tree ? state.selection.bag : null);

/** The bags that stand for the selection in a tree. For another tree's bag, those most like it. */
function selectedBags(tree) {
  const { selection, vertex, litVertices } = state;
  if (selection === null) return [];
  if (vertex !== null) return tree.holders[vertex];
  if (selection.tree === tree) return [selection.bag];
  const common = tree.bags.map((members) => members.filter((v) => litVertices.has(v)).length);
  const most = largest(common, 1);
  return tree.downwards.filter((bag) => common[bag] === most);
}

/** What follows from the selection and the step. After the last step nothing is left to light. */
function highlights({ tree, selection, step }) {
  const isActive = 0 < step && step < tree.order.length;
  const activeVertex = isActive ? tree.order[step - 1] : null;
  const neighbours = new Set(isActive ? tree.laterNeighbours[activeVertex] : []);
  const holdsClique = (holder) =>
    tree.bags[holder].filter((member) => neighbours.has(member)).length === neighbours.size;
  return {
    vertex: selection?.vertex ?? null,
    litVertices: new Set(selection?.tree?.bags[selection.bag]),
    activeVertex,
    activeBag: isActive ? tree.holders[activeVertex].find(holdsClique) : null,
    isGone: (vertex) => tree.stepOf[vertex] <= step && vertex !== activeVertex,
    neighbours,
  };
}

const isSelected = (vertex) => vertex === state.vertex || Boolean(state.litVertices?.has(vertex));
