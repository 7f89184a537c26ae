// A table that is searched, sorted and copied, and is shown a page at a time.

const PAGE_ROWS = 10;
const collator = new Intl.Collator("en", { numeric: true });

/** A spreadsheet would run a cell that begins like a formula. */
const inert = (text) => (/^[-+=@]/.test(text) && Number.isNaN(Number(text)) ? `'${text}` : text);

/** Unlike `navigator.clipboard`, this also works on a page that is served without TLS. */
function copyText(text) {
  const [area, focused] = [html("textarea", { class: "unseen" }, [text]), document.activeElement];
  document.body.append(area);
  area.select();
  const isCopied = document.execCommand("copy");
  area.remove();
  focused.focus({ preventScroll: true });
  return isCopied;
}

class DataTable {
  /** A column has a `title`, the `text` of a row, and perhaps `isNumber` or a way to `show` it.
   * One that is empty throughout is left out. */
  constructor(card, columns, rows, isChosen = () => false) {
    Object.assign(this, { card, rows, isChosen, shown: rows, page: 0, sorted: null, direction: 1 });
    this.columns = columns.filter(({ text }) => rows.some(text));
    card.hidden = !rows.length;
    card.append(byId("table").content.cloneNode(true));
    this.part = (selector) => card.querySelector(selector);
    this.part(".bar").prepend(this.part("h2"));
    this.part("thead tr").append(...this.columns.map((column) => this.header(column)));
    this.part("input").oninput = () => this.arrange();
    this.part(".previous").onclick = () => this.turnTo(this.page - 1);
    this.part(".next").onclick = () => this.turnTo(this.page + 1);
    this.part(".copy").onclick = () => this.copy();
    this.turnTo(0);
  }

  header(column) {
    const button = html("button", {}, [column.title]);
    const cell = html("th", { class: classes({ numeric: column.isNumber }) }, [button]);
    button.onclick = () => {
      this.direction = this.sorted === column ? -this.direction : 1;
      this.sorted = column;
      this.part("[aria-sort]")?.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", this.direction === 1 ? "ascending" : "descending");
      this.arrange();
    };
    return cell;
  }

  cells(row) {
    return this.columns.map(({ text }) => String(text(row) ?? ""));
  }

  arrange() {
    const query = folded(this.part("input").value);
    this.shown = this.rows.filter((row) => this.cells(row).some((cell) => folded(cell).includes(query)));
    if (this.sorted) {
      const { text, isNumber } = this.sorted;
      const order = isNumber ? (a, b) => (a || 0) - (b || 0) : (a, b) => collator.compare(a ?? "", b ?? "");
      this.shown.sort((a, b) => this.direction * order(text(a), text(b)));
    }
    this.turnTo(0);
  }

  /** Turn to a chosen row, unless one is in view. */
  follow() {
    const pages = this.shown.flatMap((row, k) => (this.isChosen(row) ? [Math.floor(k / PAGE_ROWS)] : []));
    this.turnTo(pages.includes(this.page) ? this.page : pages[0] ?? this.page);
  }

  turnTo(page) {
    this.page = page;
    const [first, count] = [page * PAGE_ROWS, this.shown.length];
    const rows = this.shown.slice(first, first + PAGE_ROWS);
    this.part("tbody").replaceChildren(...rows.map((row) =>
      html("tr", { class: classes({ chosen: this.isChosen(row) }) }, this.columns.map(({ text, show, isNumber }) =>
        html("td", { class: classes({ numeric: isNumber }) }, [(show ?? text)(row) ?? ""])))));
    this.part(".status").textContent = count > PAGE_ROWS
      ? `${showCount(first + 1)} to ${showCount(first + rows.length)} of ${counted(count, "row")}`
      : counted(count, "row");
    for (const [name, isPossible] of [[".previous", page > 0], [".next", first + PAGE_ROWS < count]]) {
      Object.assign(this.part(name), { hidden: count <= PAGE_ROWS, disabled: !isPossible });
    }
  }

  /** All the rows that the search leaves, in their order, with tabs between the cells. */
  copy() {
    const lines = [this.columns.map(({ title }) => title), ...this.shown.map((row) => this.cells(row))];
    const isCopied = copyText(lines.map((cells) => cells.map(inert).join("\t")).join("\n"));
    this.part(".status").textContent =
      isCopied ? `Copied ${counted(this.shown.length, "row")}` : "The browser does not allow copying";
  }
}
