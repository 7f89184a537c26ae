// The state of the page, and the controls that change it.

const PLAY = { slowest: 700, fastest: 60, whole: 30000 }; // milliseconds for a step, and for all

const state = { tree: null, bag: null, vertex: null, step: 0 };
const graphView = new GraphView(state, chooseVertex);
const treeView = new TreeView(state, chooseBag);
const [menu, slider, playButton] = ["ordering", "step", "play"].map(byId);
let player = null;

function update(change) {
  Object.assign(state, change);
  Object.assign(state, highlights(state));
  graphView.viewport.redraw();
  treeView.viewport.redraw();
}

function choose(bag, vertex) {
  update({ bag, vertex });
  byId("details").replaceChildren(...describeChoice(state));
}

function chooseBag(bag) {
  choose(bag, null);
  if (bag === null) return;
  treeView.reveal([bag]);
  graphView.reveal(state.tree.bags[bag]);
}

function chooseVertex(vertex) {
  choose(null, vertex);
  if (vertex === null) return;
  graphView.reveal([vertex]);
  treeView.reveal(state.tree.holders[vertex]);
}

function goToStep(step) {
  update({ step });
  slider.value = step;
  byId("step-text").replaceChildren(...describeStep(state));
  slider.setAttribute("aria-valuetext", byId("step-text").textContent);
  if (!step) return;
  graphView.reveal([state.activeVertex, ...state.neighbours]);
  treeView.reveal([state.activeBag]);
}

function pause() {
  clearInterval(player);
  player = null;
  playButton.textContent = "Play";
}

function play() {
  const steps = content.labels.length;
  const advance = () => {
    goToStep(state.step < steps ? state.step + 1 : 0);
    if (state.step === steps) pause();
  };
  player = setInterval(advance, Math.min(Math.max(PLAY.whole / steps, PLAY.fastest), PLAY.slowest));
  playButton.textContent = "Pause";
  advance();
}

/** The chosen vertex and the step carry over to the new tree. A bag's number would mean nothing. */
function showOrdering(number) {
  const tree = indexTree(content.trees[number]);
  update({ tree, bag: null });
  const figures = {
    width: showCount(tree.width),
    "bag-count": showCount(tree.bags.length),
    "fill-count": showCount(tree.edges.length - content.edges.length),
    "largest-block": tree.largestBlock,
    memory: tree.memory,
    cost: tree.cost,
  };
  for (const [id, text] of Object.entries(figures)) byId(id).textContent = text;
  treeView.layOut();
  goToStep(state.step);
  chooseVertex(state.vertex);
}

byId("subject").textContent =
  `${counted(content.labels.length, "vertex", "vertices")}, ${counted(content.edges.length, "edge")}`;
content.trees.forEach(({ name, width, cost }, number) =>
  menu.add(new Option(`${name}: width ${width}, cost ${cost}`, number)));
slider.max = content.labels.length;

menu.onchange = () => showOrdering(menu.selectedIndex);
playButton.onclick = () => (player === null ? play() : pause());
slider.oninput = () => {
  pause();
  goToStep(slider.valueAsNumber);
};
document.onkeydown = (event) => {
  if (event.key === "Escape") choose(null, null);
};

showOrdering(0);
graphView.viewport.open();
