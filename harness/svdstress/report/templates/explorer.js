const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// Names reach the page only as text, never as markup.
function child(parent, tag, text = "") {
  const node = parent.appendChild(document.createElement(tag));
  node.textContent = text;
  return node;
}

function fillControls() {
  const choices = {
    precision: data.precisions.map((precision) => precision.name),
    metric: data.metrics.map(([name]) => name),
    family: data.families,
  };
  for (const [id, names] of Object.entries(choices)) {
    for (const name of names) child(byId(id), "option", name);
  }
  for (const method of data.methods) {
    const label = child(byId("methods"), "label");
    method.box = Object.assign(child(label, "input"), { type: "checkbox", checked: method.shown });
    const sample = svgChild(label, "svg", { width: 28, height: 8, "aria-hidden": true });
    svgChild(sample, "path", { d: "M0 4H28", ...strokeOf(method) });
    label.append(method.name);
  }
}

function selection() {
  const [p, m, f] = ["precision", "metric", "family"].map((id) => byId(id).selectedIndex);
  const rows = data.methods.flatMap((method, i) => {
    const cell = data.cells[i][p]?.[f];
    if (!cell) return [];
    const [total, scores, over, matrix, between] = cell.metrics[m];
    return [{ ...cell, method, total, scores, over, matrix, between, options: method.options[p] }];
  });
  return { precision: data.precisions[p], metric: data.metrics[m], family: data.families[f], rows };
}

function fillTable(rows, precision) {
  const body = byId("selection").tBodies[0];
  const count = (number) => [number.toLocaleString("en"), number];
  body.replaceChildren();
  for (const { method, total, unanswered, scores, over, faults } of rows) {
    const row = child(body, "tr");
    child(row, "td", method.name + (method.promoted.includes(precision.name) ? " (promoted)" : ""));
    const errors = scores.map((text) => [text, text === "-" ? -1 : Number(text)]);
    for (const [text, number] of [count(total - unanswered), ...errors, count(over), count(faults)]) {
      const cell = Object.assign(child(row, "td", text), { className: "number" });
      const label = byId("selection").rows[0].cells[cell.cellIndex].textContent;
      Object.assign(cell.dataset, { number, label });
    }
  }
  applySort(byId("selection"));
}

function fillCases(rows, metricName) {
  byId("cases").replaceChildren();
  for (const { method, scores, matrix, options } of rows.filter((row) => row.matrix !== null)) {
    const [decimal, hex] = data.matrices[matrix];
    child(child(byId("cases"), "p", `${method.name}, ${metricName} ${scores.at(-1)}: `), "code", decimal);
    child(byId("cases"), "pre", `svdstress explain '${hex}' ${options}`);
  }
}

function update() {
  const { precision, metric: [metricName, meaning], family, rows } = selection();
  const overlaid = rows.filter((row) => row.method.box.checked);
  drawTails(byId("chart"), overlaid, data.edges, precision.cap, data.tolerance);
  byId("chart-caption").textContent =
    `${metricName} in ${precision.name}, on ${family}: ${meaning}. A triangle marks errors with ` +
    "no correct digit, and a cross the share with NaN or no answer, which exceeds every x.";
  fillTable(rows, precision);
  fillCases(overlaid, metricName);
}

fillControls();
byId("controls").addEventListener("change", update);
window.addEventListener("resize", update);
update();
