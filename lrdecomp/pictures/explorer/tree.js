// The tree pane: a bag on each row. A bag's largest subtree goes on below it and the others are
// indented, so the indentation is at most logarithmic and a long path stays in one column.

const ROW = { pitch: 46, height: 32, indent: 40, numberWidth: 40, gap: 11 };
const MAX_DRAWN_LABELS = 12;

class TreeView extends BagsView {
  hasLabels = true;
  moves = { ArrowUp: -1, ArrowDown: 1, ArrowLeft: "parent", ArrowRight: "child" };

  layOut(tree) {
    const { bags, parents, children, downwards } = tree;
    const sizes = bags.map(() => 1);
    for (const bag of downwards.slice(1).reverse()) sizes[parents[bag]] += sizes[bag];
    Object.assign(this, { tree, rows: [], boxes: new Array(bags.length) });
    const stack = [[downwards[0], 0]];
    while (stack.length) {
      const [bag, left] = stack.pop();
      const top = this.rows.length * ROW.pitch;
      const right = left + this.cells(bag).width;
      this.boxes[bag] = { left, top, right, bottom: top + ROW.height };
      this.rows.push(bag);
      const largestFirst = [...children[bag]].sort((a, b) => sizes[b] - sizes[a]);
      largestFirst.forEach((child, rank) => stack.push([child, left + (rank ? ROW.indent : 0)]));
    }
    this.viewport.open();
  }

  /** The labels that a bag shows, each with its offset and style, and the width they take. */
  cells(bag) {
    const { tree } = this;
    const members = tree.bags[bag];
    const cells = [];
    let width = ROW.numberWidth + ROW.gap;
    const add = (label, style, size) => {
      cells.push({ label, style, offset: width });
      width += size + ROW.gap;
    };
    for (const v of members.slice(0, MAX_DRAWN_LABELS)) {
      add(drawnLabels[v], inResidual(tree, bag, v) ? "residual" : "separator", labelWidths[v]);
    }
    if (members.length > MAX_DRAWN_LABELS) {
      const rest = [`+${members.length - MAX_DRAWN_LABELS} more`, null];
      add(rest, "separator", labelWidth(rest));
    }
    return { cells, width: width + 3 };
  }

  draw(visible, legible) {
    const litBags = new Set(this.selected());
    const bags = this.rows.filter((bag) => overlap(this.boxes[bag], visible));
    const links = this.drawLinks(visible, litBags);
    if (legible) return [...links, ...bags.map((bag) => this.drawBag(bag, litBags.has(bag)))];
    const trace = (b) => `M${this.boxes[b].left},${this.boxes[b].top}H${this.boxes[b].right}`;
    const lit = (bag) => litBags.has(bag);
    return [...links, ...marks(bags, trace, { lit, active: (bag) => bag === state.activeBag })];
  }

  drawLinks(visible, litBags) {
    const paths = { link: "", lit: "" };
    this.tree.parents.forEach((parent, bag) => {
      if (parent === null) return;
      const [above, below] = [this.boxes[parent], this.boxes[bag]];
      if (above.bottom > visible.bottom || below.bottom < visible.top) return;
      const start = `M${above.left + ROW.numberWidth / 2},${above.bottom}`;
      const branch = `V${below.top + ROW.height / 2 - 10}q0,10 10,10H${below.left}`;
      const style = litBags.has(bag) && litBags.has(parent) ? "lit" : "link";
      paths[style] += start + (below.left === above.left ? `V${below.top}` : branch);
    });
    return styledPaths(paths);
  }

  drawBag(bag, lit) {
    const { left, top } = this.boxes[bag];
    const { cells, width } = this.cells(bag);
    const flags = { active: bag === state.activeBag, lit, chosen: bag === chosenBag(this.tree) };
    const y = top + ROW.height / 2 + 4;
    return svg("g", { class: classes({ bag: true, ...flags }), "data-bag": bag }, [
      svg("rect", { x: left, y: top, width, height: ROW.height, rx: 9 }),
      svg("text", { class: "number", x: left + ROW.numberWidth / 2, y }, [String(bag)]),
      svg("path", { class: "divider", d: `M${left + ROW.numberWidth},${top + 6}v${ROW.height - 12}` }),
      ...cells.map((cell) => svgLabel(cell.label, { class: cell.style, x: left + cell.offset, y })),
    ]);
  }
}
