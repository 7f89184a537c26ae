// The heading, the menus and the buttons; and the state in which the page opens.

const MAX_LISTED_BAGS = 24; // a larger tree opens as an overview

function showSubject() {
  const graph = `${counted(names.length, "vertex", "vertices")}, ${counted(content.edges.length, "edge")}`;
  const title = solved?.headline ?? content.name ?? "Clique tree explorer";
  document.querySelector("h1").textContent = title;
  document.title = solved && content.name ? `${content.name}: ${title}` : title;
  byId("name").textContent = solved ? content.name : "";
  if (content.objective) byId("objective").append(typeset(content.objective));
  byId("subject").textContent = content.sizes ? `${content.sizes}; a graph of ${graph}` : graph;
  byId("lead").textContent = content.forecast ?? "";
  byId("discrete-key").hidden = !Object.keys(content.domains ?? {}).length;
}

function showOrderings() {
  const { tree, rival: second } = state;
  const figures = {
    width: showCount(tree.width),
    "bag-count": showCount(tree.bags.length),
    "fill-count": showCount(tree.fillCount),
    "largest-block": tree.largestBlock,
    memory: tree.memory,
    cost: tree.cost,
    chordal: `Chordal at order ${tree.relaxationOrder}, on a general solver`,
    "rival-title": second?.name,
    "rival-facts": second && `width ${second.width}, ${counted(second.bags.length, "bag")}`,
  };
  for (const [id, text] of Object.entries(figures)) byId(id).textContent = text;
  byId("costs").hidden = tree.isSolved;
  byId("ordering").value = tree.number;
  byId("beside").value = second?.number ?? "";
}

function connectControls() {
  const [menu, besideMenu] = [byId("ordering"), byId("beside")];
  content.trees.forEach(({ name, width }, number) => {
    for (const list of [menu, besideMenu]) list.add(new Option(`${name}: width ${width}`, number));
  });
  byId("menus").hidden = content.trees.length === 1;
  menu.onchange = () => update({ tree: treeOf(menu.selectedIndex) });
  besideMenu.onchange = () =>
    update(besideMenu.value ? { rival: treeOf(Number(besideMenu.value)), view: "overview" } : { rival: null });
  byId("swap").onclick = () => update({ tree: state.rival, rival: state.tree });
  byId("colour").onchange = ({ target }) => update({ colour: target.value });
  byId("to-list").onclick = () => update({ view: "list" });
  byId("to-overview").onclick = () => update({ view: "overview" });
  document.querySelector("#tree .fit").onclick = () =>
    (treeView.viewport.fittingScale >= SCALES.legible ? treeView.viewport.fit() : update({ view: "overview" }));
  byId("clear").onclick = () => select(null);
  document.onkeydown = (event) => {
    if (event.key === "Escape") select(null);
    if (event.key !== "/" || event.target.matches("[type=search]")) return;
    event.preventDefault();
    byId("search").focus();
    byId("search").select();
  };
  new SearchBox(byId("search"), byId("matches"));
  new Player(byId("play"), byId("step"), byId("step-text"));
}

showSubject();
connectControls();
if (solved) showReport();
watch(["tree", "rival"], showOrderings);
watch(["selection", "tree", "rival"], showDetails);
update({
  tree: treeOf(0),
  rival: content.opensBeside ? treeOf(content.trees.length - 1) : null,
  view: solved || content.opensBeside || treeOf(0).bags.length > MAX_LISTED_BAGS ? "overview" : "list",
  selection: null,
});
