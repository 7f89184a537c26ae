// The parts of the page that only a result has: its verdict, its charts and its tables.

const MAIN_ROWS = ["value", "lower bound", "upper bound", "gap"];

function showVerdict() {
  const entry = ([name, text]) => {
    const [figure, remark] = text.split("  ");
    const parts = remark ? [figure, " ", html("span", { class: "note" }, [remark])] : [figure];
    return html("div", {}, [html("dt", {}, [name]), html("dd", {}, parts)]);
  };
  const rows = new Map(solved.summary);
  byId("figures").append(...MAIN_ROWS.filter((name) => rows.has(name)).map((name) => entry([name, rows.get(name)])));
  byId("run").append(...solved.summary.filter(([name]) => !MAIN_ROWS.includes(name)).map(entry));
  const unfinished = solved.isUnfinished && solved.caution.length ? ["An unfinished iterate has no spreads or ranks to show."] : [];
  byId("caution").append(...[...solved.caution, ...unfinished].map((line) => html("span", {}, [`${line} `])));
}

function showTables() {
  const variables = new DataTable(byId("solution"), [
    { title: "Variable", text: ({ vertex }) => names[vertex], show: ({ vertex }) => vertexLink(vertex) },
    { title: "Value", text: ({ value }) => value, isNumber: true },
    { title: "Lower", text: ({ range }) => range[0], isNumber: true },
    { title: "Upper", text: ({ range }) => range[1], isNumber: true },
    { title: "At", text: ({ end }) => end },
    { title: "Takes", text: ({ vertex }) => domainOf(vertex) },
    { title: "Spread", text: ({ vertex }) => solved.spreads[vertex], isNumber: true },
    { title: "Splits", text: ({ vertex }) => solved.splits[vertex], isNumber: true },
  ], solved.coordinates, ({ vertex }) => isSelected(vertex));
  new DataTable(byId("constraints"), [
    { title: "Constraint", text: ([text]) => text, show: ([text]) => html("div", { class: "formula" }, [typeset(text)]) },
    { title: "Slack", text: ([, slack]) => slack, isNumber: true },
    { title: "State", text: ([, , verdict]) => verdict },
  ], solved.constraints);
  watch(["selection"], () => variables.follow());
}

function showReport() {
  document.body.classList.add("solved");
  showVerdict();
  showTables();
  if (solved.optima) showOptima(solved.optima);
  if (!solved.coordinates[0].value) {
    byId("point").previousElementSibling.textContent = "The ranges, with no feasible point";
    byId("solution").querySelector("h2").textContent = "Variables";
  }
  const point = new PointChart(byId("point"));
  watch(["selection"], () => point.draw());
  byId("spread-key").hidden = !solved.shadings.spread;
  if (solved.lacksConstraints) byId("spread-key").append(" These are of cells, which leave the constraints out.");
  new TimeChart(byId("course"), "objective", ["value", "bound"]);
  new TimeChart(byId("gap"), "gap", ["gap"]);
}
