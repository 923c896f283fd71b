"use strict";
// The view of any variable. Labels reach the page only as text, never as markup.

const byId = (id) => document.getElementById(id);
const index = JSON.parse(byId("index").textContent);
const withCommas = (count) => count.toLocaleString("en-US");
const wordsOf = (text) => text.toLowerCase().split(/[\s,:"]+/).filter(Boolean);

// `rows` holds the positions of the chosen cells, in the order shown.
const view = { variable: null, axes: [], columns: [], size: 0, rows: [], sort: null, page: 0 };
// The element chosen along each set, which carries over to the next variable.
const chosenElements = new Map();
let latestRequest = 0;

function element(tag, text = "", className = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  if (className) made.className = className;
  return made;
}

// Unpacking: see embedding.py for the layout.

async function unpack(block) {
  const text = atob(byId(`block-${block}`).textContent);
  const packed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) packed[at] = text.charCodeAt(at);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 8;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < 8; plane++) {
    for (let at = 0; at < count; at++) bytes[at * 8 + plane] = planes[plane * count + at];
  }
  return new Float64Array(bytes.buffer);
}

async function columnsOf(variable) {
  const stored = await Promise.all(
    variable.columns.map(async (column) => ({ ...column, values: await unpack(column.block) })),
  );
  const columns = stored.filter((column) => column.kind !== "shocked");
  const results = columns.filter((column) => column.kind === "value");
  for (const result of results) {
    result.shocked = stored.find((c) => c.kind === "shocked" && c.heading === result.heading)?.values;
  }
  if (results.length === 2) {
    const values = results[1].values.map((value, at) => value - results[0].values[at]);
    columns.splice(2, 0, { kind: "difference", heading: "Second less first", values });
  }
  return columns;
}

function axesOf(variable) {
  const axes = variable.sets.map((number, at) => {
    const repeats = variable.sets.slice(0, at).filter((earlier) => earlier === number).length;
    const { name, elements } = index.sets[number];
    return { heading: repeats ? `${name}${repeats + 1}` : name, elements, key: `${number}.${repeats}` };
  });
  let stride = 1;
  for (const axis of [...axes].reverse()) {
    axis.stride = stride;
    stride *= axis.elements.length;
  }
  return axes;
}

const positionOn = (axis, cell) => Math.floor(cell / axis.stride) % axis.elements.length;

// Choosing a variable

function listVariables() {
  const words = wordsOf(byId("search").value);
  const closeness = ({ name }) => {
    const lower = name.toLowerCase();
    return lower === words[0] ? 0 : lower.startsWith(words[0]) ? 1 : 2;
  };
  const found = index.variables.filter(({ name, label }) =>
    words.every((word) => `${name} ${label}`.toLowerCase().includes(word)),
  );
  if (words.length) found.sort((one, other) => closeness(one) - closeness(other));
  byId("variable").replaceChildren(
    ...found.map((variable) => {
      const text = variable.label ? `${variable.name} \u2013 ${variable.label}` : variable.name;
      const option = new Option(text, variable.number, false, variable === view.variable);
      option.title = text;
      return option;
    }),
  );
  byId("matches").textContent = `${found.length} of ${index.variables.length} variables`;
  return found;
}

async function open(variable) {
  const request = ++latestRequest;
  byId("viewer").ariaBusy = "true";
  byId("variable").value = variable.number;
  let columns = [];
  let problem = variable.columns ? "" : "This variable is too large for the page. Use linear-cge show.";
  try {
    if (variable.columns) columns = await columnsOf(variable);
  } catch (error) {
    problem = `The values cannot be read. The file is damaged, or this browser is too old. (${error})`;
  }
  if (request !== latestRequest) return;
  const axes = problem ? [] : axesOf(variable);
  Object.assign(view, { variable, axes, columns, problem, size: columns[0]?.values.length ?? 0 });
  view.sort = null;
  byId("filter").value = "";
  describe(variable);
  drawControls();
  drawHeadings();
  chooseRows();
  byId("viewer").ariaBusy = "false";
}

function describe({ name, label, change, sets, runs }) {
  byId("name").textContent = name;
  byId("label").textContent = label;
  const over = sets.map((at) => `${index.sets[at].name} (${index.sets[at].elements.length})`);
  byId("about").textContent = [
    change ? "Ordinary change" : "Percent change",
    over.length ? ` over ${over.join(" \u00d7 ")}.` : ".",
    runs.length < index.runCount ? ` In the ${runs[0].toLowerCase()} run only.` : "",
  ].join("");
}

function drawControls() {
  const labels = view.axes.map((axis) => {
    const select = element("select");
    select.append(new Option("All", -1), ...axis.elements.map((name, at) => new Option(name, at)));
    select.value = chosenElements.get(axis.key) ?? -1;
    select.addEventListener("change", () => {
      chosenElements.set(axis.key, Number(select.value));
      chooseRows();
    });
    const label = element("label", axis.heading);
    label.append(select);
    return label;
  });
  byId("dimensions").replaceChildren(...labels);
}

// Filtering and sorting

function rowTests() {
  const tests = [];
  for (const axis of view.axes) {
    const chosen = chosenElements.get(axis.key) ?? -1;
    if (chosen >= 0) tests.push((cell) => positionOn(axis, cell) === chosen);
  }
  for (const word of wordsOf(byId("filter").value)) {
    const hits = view.axes.map((axis) => axis.elements.map((e) => e.toLowerCase().includes(word)));
    tests.push((cell) => view.axes.some((axis, at) => hits[at][positionOn(axis, cell)]));
  }
  if (byId("no-zeros").checked) {
    const results = view.columns.filter((column) => column.kind !== "error");
    tests.push((cell) => results.some(({ values }) => values[cell]));
  }
  return tests;
}

function sortKeys({ column, direction }) {
  const sign = direction === "ascending" ? 1 : -1;
  let key;
  if (column.elements) {
    const { compare } = new Intl.Collator("en", { numeric: true });
    const ranks = new Map([...column.elements].sort(compare).map((name, rank) => [name, rank]));
    key = (cell) => ranks.get(column.elements[positionOn(column, cell)]);
  } else if (byId("by-size").checked) {
    key = (cell) => Math.abs(column.values[cell]);
  } else {
    key = (cell) => column.values[cell];
  }
  const keys = new Float64Array(view.size);
  for (const cell of view.rows) {
    const value = sign * key(cell);
    keys[cell] = Number.isNaN(value) ? Infinity : value; // missing values go last, either way
  }
  return keys;
}

function chooseRows() {
  const tests = rowTests();
  const rows = new Uint32Array(view.size);
  let count = 0;
  for (let cell = 0; cell < view.size; cell++) {
    if (tests.every((test) => test(cell))) rows[count++] = cell;
  }
  view.rows = rows.subarray(0, count);
  if (view.sort) {
    const keys = sortKeys(view.sort);
    view.rows.sort((one, other) => keys[one] - keys[other] || one - other);
  }
  turnTo(0);
}

function sortBy(column, heading) {
  const order = column.elements ? ["ascending", "descending"] : ["descending", "ascending"];
  const direction = order[view.sort?.column === column ? order.indexOf(view.sort.direction) + 1 : 0];
  view.sort = direction ? { column, direction } : null;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  if (direction) heading.setAttribute("aria-sort", direction);
  chooseRows();
}

// Drawing one page of rows

function drawHeadings() {
  const row = element("tr");
  for (const column of [...view.axes, ...view.columns]) {
    const heading = element("th", "", column.elements ? "" : "number");
    const button = element("button", column.heading);
    heading.scope = "col";
    button.addEventListener("click", () => sortBy(column, heading));
    heading.append(button);
    row.append(heading);
  }
  byId("values").tHead.replaceChildren(row);
}

function numberText(value, kind) {
  const decimals = byId("decimals").value;
  if (Number.isNaN(value)) return "n/a";
  if (kind === "error") return value ? value.toExponential(1) : "0";
  return decimals === "all" ? String(value) : value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
}

function drawRow(cell) {
  const row = element("tr");
  for (const axis of view.axes) row.append(element("td", axis.elements[positionOn(axis, cell)]));
  for (const { kind, values, shocked } of view.columns) {
    const entry = element("td", numberText(values[cell], kind), `number ${kind}`);
    if (kind !== "error") entry.title = values[cell];
    if (shocked?.[cell]) entry.classList.add("shocked");
    row.append(entry);
  }
  return row;
}

function turnTo(page) {
  const length = Number(byId("page-size").value);
  const last = Math.max(0, Math.ceil(view.rows.length / length) - 1);
  view.page = Math.min(Math.max(Math.floor(page) || 0, 0), last);
  const start = view.page * length;
  const shown = view.rows.subarray(start, start + length);
  byId("values").tBodies[0].replaceChildren(...Array.from(shown, drawRow));
  Object.assign(byId("page"), { value: view.page + 1, max: last + 1 });
  // A truly disabled button would drop the keyboard's focus.
  byId("previous").setAttribute("aria-disabled", view.page === 0);
  byId("next").setAttribute("aria-disabled", view.page === last);
  const range = `Rows ${withCommas(start + 1)} to ${withCommas(start + shown.length)}`;
  const count = shown.length ? `${range} of ${withCommas(view.rows.length)}` : "No rows";
  const chosen = view.rows.length < view.size ? `, chosen from ${withCommas(view.size)}` : "";
  byId("status").textContent = view.problem || count + chosen;
}

function start() {
  const on = (id, event, action) => byId(id).addEventListener(event, action);
  index.variables.forEach((variable, number) => (variable.number = number));
  on("search", "input", () => {
    const [best] = listVariables();
    if (best && byId("search").value) open(best);
  });
  on("search", "keydown", (event) => {
    if (event.key !== "ArrowDown" && event.key !== "Enter") return;
    event.preventDefault();
    byId("variable").focus();
  });
  on("variable", "change", () => open(index.variables[byId("variable").value]));
  for (const id of ["filter", "by-size", "no-zeros"]) on(id, "input", chooseRows);
  on("decimals", "change", () => turnTo(view.page));
  on("page-size", "change", () => turnTo(0));
  on("page", "change", () => turnTo(byId("page").value - 1));
  on("previous", "click", () => turnTo(view.page - 1));
  on("next", "click", () => turnTo(view.page + 1));
  const named = (name) => index.variables.find((v) => v.name.toLowerCase() === name?.toLowerCase());
  const links = document.querySelectorAll("a[data-variable]");
  for (const link of links) {
    link.addEventListener("click", () => {
      byId("search").value = "";
      chosenElements.clear();
      listVariables();
      open(named(link.dataset.variable));
    });
  }
  listVariables();
  open(named(byId("viewer").dataset.first ?? links[0]?.dataset.variable) ?? index.variables[0]);
}

if (index.variables.length) start();
