// The small parts of the page's prose: notes, links, lists and formulas.

const MAX_LISTED = 200;
const SIGNS = { "==": "=", ">=": "\u2265", "<=": "\u2264", "*": "\u00b7", "-": "\u2212" };
const verticesByName = new Map(names.map((name, vertex) => [name, vertex]));

const note = (...parts) => html("p", { class: "note" }, parts);
const heading = (text) => html("h3", {}, [text]);

function link(selection, parts) {
  const anchor = html("a", { href: "#details" }, parts);
  anchor.onclick = (event) => {
    event.preventDefault();
    select(selection, true);
    if (!anchor.isConnected) byId("details").focus({ preventScroll: true });
  };
  return anchor;
}

const vertexLink = (vertex) => link({ vertex }, [htmlLabel(vertex)]);
const bagLink = (tree, bag) => link({ tree, bag }, [`bag ${bag}`]);

function abridged(items, show) {
  const rest = items.length - MAX_LISTED;
  return [...items.slice(0, MAX_LISTED).map(show), ...(rest > 0 ? [`and ${showCount(rest)} more`] : [])];
}

const commas = (items, show) =>
  (items.length ? abridged(items, show).flatMap((item) => [", ", item]).slice(1) : ["none"]);

/** A statement with its subscripts, powers and signs set as mathematics. */
function typeset(statement) {
  const tokens = statement.match(/\d[\d.]*(?:e[-+]?\d+)?|[\p{L}\d_]+|(?:\^|\*\*)\d+|[=<>]=|./gsu) ?? [];
  return html("span", { class: "math" }, tokens.map((token) => {
    if (verticesByName.has(token)) return htmlLabel(verticesByName.get(token));
    const power = token.match(/^(?:\^|\*\*)(\d+)$/);
    if (power) return html("sup", {}, [power[1]]);
    return Object.hasOwn(SIGNS, token) ? SIGNS[token] : token;
  }));
}
