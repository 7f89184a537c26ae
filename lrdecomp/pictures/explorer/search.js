// The search box. It finds a vertex by its name, a bag by its number, and the bags that hold
// several vertices. The best match is selected as the reader types.

const MAX_MATCHES = 8;

/** So that T2,4 finds t2_4. */
const folded = (text) => text.trim().toLowerCase().replace(/(\d),(?=\d)/g, "$1_");
const foldedNames = names.map(folded);

/** The name itself first; then those that begin with it; then those that hold it. */
function verticesMatching(query) {
  const [text, tiers] = [folded(query), [[], [], [], []]];
  foldedNames.forEach((name, vertex) => {
    const tests = [names[vertex] === query.trim(), name === text, name.startsWith(text), name.includes(text)];
    tiers[tests.indexOf(true)]?.push({ vertex });
  });
  return [tiers.slice(0, 2).flat(), tiers.slice(2).flat()];
}

function bagsMatching(query, tree) {
  const number = folded(query).match(/^(?:bag\s*)?(\d+)$/)?.[1];
  if (number) return number < tree.bags.length ? [{ tree, bag: Number(number) }] : [];
  const words = query.trim().split(/,?\s+/);
  const vertices = words.map((word) => verticesMatching(word)[0][0]?.vertex);
  if (words.length < 2 || vertices.includes(undefined)) return [];
  const holdsAll = (bag) => vertices.every((vertex) => tree.bags[bag].includes(vertex));
  return tree.holders[vertices[0]].filter(holdsAll).map((bag) => ({ tree, bag }));
}

function matching(query) {
  if (!query.trim()) return [];
  const [exact, partial] = verticesMatching(query);
  return [...exact, ...bagsMatching(query, state.tree), ...partial];
}

class SearchBox {
  constructor(input, list) {
    Object.assign(this, { input, list, matches: [], current: 0 });
    input.oninput = () => this.search();
    input.onkeydown = (event) => this.onKey(event);
    input.onblur = () => this.setOpen(false);
    list.onmousedown = (event) => event.preventDefault(); // the box keeps the focus until the click
  }

  search() {
    const all = matching(this.input.value);
    this.matches = all.slice(0, MAX_MATCHES);
    const rest = all.length - this.matches.length;
    const remark = !all.length ? "No vertex or bag matches" : rest ? `and ${showCount(rest)} more` : null;
    this.list.replaceChildren(
      ...this.matches.map((match, number) => this.option(match, number)),
      ...(remark ? [html("li", { class: "note", role: "status" }, [remark])] : []),
    );
    this.setOpen(Boolean(this.input.value.trim()));
    if (all.length) this.goTo(0);
  }

  option({ vertex, tree, bag }, number) {
    const [name, size] = tree
      ? [`Bag ${bag}`, counted(tree.bags[bag].length, "vertex", "vertices")]
      : [names[vertex], `in ${counted(state.tree.holders[vertex].length, "bag")}`];
    const parts = [html("span", {}, [name]), html("span", { class: "note" }, [size])];
    const option = html("li", { id: `match-${number}`, role: "option" }, parts);
    option.onclick = () => {
      this.goTo(number);
      this.setOpen(false);
    };
    return option;
  }

  goTo(number) {
    this.current = clamp(number, 0, this.matches.length - 1);
    this.matches.forEach((_, k) => this.list.children[k].setAttribute("aria-selected", k === this.current));
    this.input.setAttribute("aria-activedescendant", `match-${this.current}`);
    select(this.matches[this.current], true);
  }

  setOpen(isOpen) {
    this.list.hidden = !isOpen;
    this.input.setAttribute("aria-expanded", isOpen);
  }

  onKey(event) {
    const move = { ArrowDown: 1, ArrowUp: -1, Enter: 0 }[event.key];
    if (event.key === "Escape" && !this.list.hidden) this.setOpen(false);
    else if (move === undefined) return;
    else if (this.list.hidden) this.search();
    else if (this.matches.length) this.goTo(this.current + move);
    if (event.key === "Enter" && this.matches.length) this.setOpen(false);
    event.preventDefault();
    event.stopPropagation();
  }
}
