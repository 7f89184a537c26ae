// Making elements. Text always goes in as text nodes, never as markup. The scripts write only
// counts: every other number comes from Python, as text.

const byId = (id) => document.getElementById(id);
const showCount = (number) => number.toLocaleString("en");
const counted = (number, one, many = `${one}s`) =>
  `${showCount(number)} ${number === 1 ? one : many}`;
const clamp = (number, least, most) => Math.min(Math.max(number, least), most);
const largest = (numbers, least) => numbers.reduce((a, b) => Math.max(a, b), least);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children) element.append(child);
  return element;
}

const html = (tag, attributes = {}, children = []) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, children = []) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** The names of the flags that are set, as a class attribute. */
const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

/** One path for each style, which keeps thousands of lines cheap. */
const styledPaths = (traces) =>
  Object.entries(traces).map(([style, d]) => svg("path", { class: style, d }));

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, font) {
  if (ruler.font !== font) ruler.font = font;
  return ruler.measureText(text).width;
}
