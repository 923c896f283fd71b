// The view of any variable. Labels reach the page only as text, never as markup.

const byId = (id) => document.getElementById(id);
const index = JSON.parse(byId("index").textContent);
const wordsOf = (text) => text.toLowerCase().split(/[\s,:"]+/).filter(Boolean);

// A variable has `axes`, and `series` of values: its results in each run, its errors and so on.
// The table has `labels`, which are axes, and then `columns`. `rows` holds the positions of the
// chosen cells, in the order shown.
const view = { variable: null, axes: [], series: [], labels: [], columns: [], rows: [], page: 0 };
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

async function seriesOf(variable) {
  const stored = await Promise.all(
    variable.columns.map(async (column) => ({ ...column, values: await unpack(column.block) })),
  );
  const columns = stored.filter((column) => column.kind !== "shocked");
  const results = columns.filter((column) => column.kind === "value");
  for (const result of results) {
    result.shocked = stored.find((c) => c.kind === "shocked" && c.heading === result.heading)?.values;
  }
  const [first, ...others] = results;
  const differences = others.map(({ heading, values }) => ({
    kind: "difference",
    heading: `${heading} less ${first.heading}`,
    values: values.map((value, at) => value - first.values[at]),
  }));
  columns.splice(results.length, 0, ...differences);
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
  let series = [];
  let problem = variable.columns ? "" : "This variable is too large for the page. Use linear-cge show.";
  try {
    if (variable.columns) series = await seriesOf(variable);
  } catch (error) {
    problem = `The values cannot be read. The file is damaged, or this browser is too old. (${error})`;
  }
  if (request !== latestRequest) return;
  const axes = problem ? [] : axesOf(variable);
  Object.assign(view, { variable, axes, series, problem, size: series[0]?.values.length ?? 0 });
  byId("filter").value = "";
  describe(variable);
  offerMatrix();
  layOut();
  byId("viewer").ariaBusy = "false";
}

function describe({ name, label, change, sets, runs }) {
  byId("name").textContent = name;
  byId("label").textContent = label;
  const over = sets.map((at) => `${index.sets[at].name} (${index.sets[at].elements.length})`);
  byId("about").textContent = [
    change ? "Ordinary change" : "Percent change",
    over.length ? ` over ${over.join(" \u00d7 ")}.` : ".",
    runs.length < index.runCount ? ` Only in ${runs.join(" and ")}.` : "",
  ].join("");
}

// Laying it out, as a list or a matrix

// The last two sets make the matrix at first. What it shows carries over to the next variable.
function offerMatrix() {
  const offer = (id, items, chosen) => {
    byId(id).replaceChildren(...items.map(({ heading }, at) => new Option(heading, at)));
    byId(id).value = Math.max(chosen, 0);
  };
  const showing = byId("showing").selectedOptions[0]?.text;
  offer("row-set", view.axes, view.axes.length - 2);
  offer("column-set", view.axes, view.axes.length - 1);
  offer("showing", view.series, view.series.findIndex(({ heading }) => heading === showing));
  byId("layout").hidden = view.axes.length < 2;
}

// Rows and columns cannot share a set, so choosing the other's swaps the two.
function keepApart(changed, other, before) {
  if (byId(changed).value === byId(other).value) byId(other).value = view.axes.indexOf(before);
  layOut();
}

// A matrix has the rows that a list would have for the first element `across`. Each further
// column is the same series, started that much later.
function layOut() {
  const isMatrix = byId("as-matrix").checked && view.axes.length >= 2;
  Object.assign(view, { labels: view.axes, columns: view.series, across: null, sort: null });
  if (isMatrix) {
    const { kind, values, shocked } = view.series[byId("showing").value];
    view.labels = [view.axes[byId("row-set").value]];
    view.across = view.axes[byId("column-set").value];
    view.columns = view.across.elements.map((heading, at) => {
      const start = at * view.across.stride;
      return { kind, heading, values: values.subarray(start), shocked: shocked?.subarray(start) };
    });
  }
  byId("viewer").classList.toggle("matrix", isMatrix);
  drawControls();
  drawHeadings();
  chooseRows();
}

// The position of the one element that the rows keep to, or -1 for all of them.
function chosenOn(axis) {
  const chosen = chosenElements.get(axis.key) ?? -1;
  if (!view.across) return chosen;
  return axis === view.labels[0] ? -1 : axis === view.across ? 0 : Math.max(chosen, 0);
}

const isFree = (axis) => view.across && (axis === view.across || axis === view.labels[0]);

function drawControls() {
  const labels = view.axes.filter((axis) => !isFree(axis)).map((axis) => {
    const select = element("select");
    if (!view.across) select.append(new Option("All", -1));
    select.append(...axis.elements.map((name, at) => new Option(name, at)));
    select.value = chosenOn(axis);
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
    const chosen = chosenOn(axis);
    if (chosen >= 0) tests.push((cell) => positionOn(axis, cell) === chosen);
  }
  for (const word of wordsOf(byId("filter").value)) {
    const hits = view.labels.map((axis) => axis.elements.map((e) => e.toLowerCase().includes(word)));
    tests.push((cell) => view.labels.some((axis, at) => hits[at][positionOn(axis, cell)]));
  }
  if (byId("no-zeros").checked) {
    const results = view.columns.filter((column) => view.across || column.kind !== "error");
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
  for (const column of [...view.labels, ...view.columns]) {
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
  if (decimals === "all") return String(value);
  const text = value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
  return text.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

const labelsOf = (cell) => view.labels.map((axis) => axis.elements[positionOn(axis, cell)]);

// Away from the page, a matrix must say which slice it is: "qxs(Rice, REG, REG2): Value".
function sliceName() {
  const indices = view.axes.map((axis) => (isFree(axis) ? axis.heading : axis.elements[chosenOn(axis)]));
  return `${view.variable.name}(${indices.join(", ")}): ${byId("showing").selectedOptions[0].text}`;
}

function* chosenRows() {
  const headings = [...view.labels, ...view.columns].map((column) => column.heading);
  yield view.across ? [sliceName(), ...headings.slice(1)] : headings;
  for (const cell of view.rows) yield [...labelsOf(cell), ...view.columns.map((c) => c.values[cell])];
}

function drawRow(cell) {
  const row = element("tr");
  for (const label of labelsOf(cell)) row.append(element("td", label));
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
  const all = view.across ? view.labels[0].elements.length : view.size;
  const chosen = view.rows.length < all ? `, chosen from ${withCommas(all)}` : "";
  byId("status").textContent = view.problem || count + chosen;
  byId("copy").nextElementSibling.textContent = "";
  fitWidth();
}

// A matrix in blocks would be no matrix, so it scrolls.
function fitWidth() {
  const table = byId("values");
  const overflows = () => table.parentNode.scrollWidth > table.parentNode.clientWidth;
  table.classList.remove("wide");
  if (overflows() && !view.across) markWide(table);
  byId("wide").hidden = !overflows();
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
  for (const id of ["as-matrix", "showing"]) on(id, "change", layOut);
  on("row-set", "change", () => keepApart("row-set", "column-set", view.labels[0]));
  on("column-set", "change", () => keepApart("column-set", "row-set", view.across));
  window.addEventListener("resize", fitWidth);
  on("copy", "click", () => copyRows(byId("copy"), chosenRows()));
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
