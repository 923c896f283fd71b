"use strict";
// What every table can do: be copied to a spreadsheet, and fit a phone.

const withCommas = (count) => count.toLocaleString("en-US");

// A spreadsheet would run a label that starts like a formula, even inside quotes. An apostrophe
// keeps it text. A tab or a line break in a label would start another cell.
function cellText(cell) {
  if (typeof cell !== "string") return cell === null || Number.isNaN(cell) ? "" : String(cell);
  const text = cell.replace(/[\p{Cc}\u2028\u2029]+/gu, " ");
  const isNumber = /^[-+]?[0-9.]+(e[-+]?[0-9]+)?%?$/i.test(text);
  return /^\s*[-=+@"]/.test(text) && !isNumber ? `'${text}` : text;
}

async function toClipboard(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Some browsers refuse that to a file or a frame, but allow the older way.
    const fill = (event) => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", fill);
    const isDone = document.execCommand("copy");
    document.removeEventListener("copy", fill);
    return isDone;
  }
}

// The first of the rows holds the headings.
async function copyRows(button, rows) {
  const lines = Array.from(rows, (row) => `${row.map(cellText).join("\t")}\n`);
  const count = lines.length === 2 ? "1 row" : `${withCommas(lines.length - 1)} rows`;
  button.nextElementSibling.textContent = (await toClipboard(lines.join("")))
    ? `Copied ${count}, at full precision.`
    : "This browser does not let the page copy.";
}

for (const button of document.querySelectorAll("button[data-rows]")) {
  button.hidden = false;
  button.addEventListener("click", () => copyRows(button, JSON.parse(button.dataset.rows)));
}

// On a phone, each row of a wide table becomes a block, whose cells carry their own headings.
function markWide(table) {
  const headings = Array.from(table.tHead.rows[0].cells, (cell) => cell.textContent);
  table.classList.add("wide");
  for (const cell of table.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex];
}

for (const table of document.querySelectorAll(".exhibit table, table.movers")) {
  if (table.tHead.rows[0].cells.length > 3) markWide(table);
}

