// The four panes, kept in step with the state.

const graphView = new GraphView(byId("graph"));
const treeView = new TreeView(byId("tree"));
const overview = new OverviewView(byId("overview"));
const rival = new OverviewView(byId("rival"));
const viewports = [graphView, treeView, overview, rival].map((view) => view.viewport);
const shownViewports = () => viewports.filter(({ pane }) => !pane.hidden);

/** Show one of two panes that share a place. */
function showOneOf(first, second, isFirst) {
  const [shown, hidden] = (isFirst ? [first, second] : [second, first]).map((view) => view.viewport);
  const hadFocus = hidden.pane.contains(document.activeElement);
  const wasHidden = shown.pane.hidden;
  [shown.pane.hidden, hidden.pane.hidden] = [false, true];
  if (wasHidden) shown.open();
  hidden.redraw();
  if (hadFocus) shown.surface.focus();
}

/** By a quantity that all the trees in view have, on one scale. */
function shadeOverviews() {
  const views = state.rival ? [overview, rival] : [overview];
  const shadings = views.map(({ tree }) => shadingsOf(tree));
  const offered = Object.keys(shadings[0]).filter((name) => shadings.every((each) => name in each));
  const colour = offered.includes(state.colour) ? state.colour : offered[0];
  byId("colour").replaceChildren(...offered.map((name) => new Option(name, name, false, name === colour)));
  const top = highest(shadings.map((each) => each[colour].top));
  views.forEach((view, i) => view.shadeBy(shadings[i][colour], top));
}

watch(["tree"], () => [treeView, overview].forEach((view) => view.layOut(state.tree)));
watch(["rival"], () => state.rival && rival.layOut(state.rival));
watch(["tree", "rival", "colour"], shadeOverviews);
watch(["view"], () => showOneOf(treeView, overview, state.view === "list"));
watch(["rival"], () => showOneOf(rival, graphView, state.rival !== null));
watch(["selection", "tree"], ({ sought }) => shownViewports().forEach((viewport) => viewport.follow(sought)));
watch(["step"], () => shownViewports().forEach((viewport) => viewport.reveal(viewport.view.active())));
