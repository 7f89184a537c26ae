// What the views of a tree have in common: their items are its bags.

class BagsView {
  constructor(pane) {
    this.viewport = new Viewport(pane, this);
  }

  choose(bag) {
    select({ tree: this.tree, bag });
  }

  selected() {
    return selectedBags(this.tree);
  }

  active() {
    return this.tree === state.tree && state.activeBag !== null ? [state.activeBag] : [];
  }

  /** The bag that a key leads to. The first key chooses where the selection already shows. */
  next(key) {
    const [{ rows }, bag] = [this, chosenBag(this.tree)];
    if (key === "Home") return rows[0];
    if (key === "End") return rows.at(-1);
    if (bag === null) return this.selected()[0] ?? rows.find((each) => this.viewport.shows(each)) ?? rows[0];
    const move = { PageUp: -10, PageDown: 10, ...this.moves }[key];
    if (move === "parent") return this.tree.parents[bag] ?? bag;
    if (move === "child") return rows.find((each) => this.tree.parents[each] === bag) ?? bag;
    return rows[clamp(rows.indexOf(bag) + move, 0, rows.length - 1)];
  }
}
