// The filter. Marked elements carry data-subject, data-block and data-bands; table cells carry data-column.
"use strict";

const subjectChoice = document.getElementById("subject");
const bandChoice = document.getElementById("band");
const marked = document.querySelectorAll("main [data-bands]");

function matchesSubject({ subject, block, bands }, choice) {
  const { kind, inBlock, system } = choice.dataset;
  if (!kind) return true;
  if (kind === "system") return bands[0] === choice.value;
  // A row of a station or of what was left out has no subject, and stays if it is of the same system.
  if (subject === undefined) return !system || bands[0] === system;
  return subject === choice.value || block === choice.value || subject === inBlock || subject === system;
}

function applyFilter() {
  const choice = subjectChoice.selectedOptions[0];
  const band = bandChoice.value;
  for (const element of marked) {
    const isOnBand = !band || element.dataset.bands.split(" ").includes(band);
    element.classList.toggle("off", !(isOnBand && matchesSubject(element.dataset, choice)));
  }
  for (const cell of document.querySelectorAll("[data-column]")) {
    cell.classList.toggle("off", Boolean(band) && cell.dataset.column !== band);
  }
  for (const group of document.querySelectorAll(".group")) {
    const isEmptied = group.querySelector("[data-bands]") && !group.querySelector("[data-bands]:not(.off)");
    group.classList.toggle("off", Boolean(isEmptied));
  }
  document.body.classList.toggle("one-satellite", choice.dataset.kind === "satellite");
  // In words too, since a printed page has no controls.
  const chosen = [subjectChoice, bandChoice].filter((select) => select.value);
  const names = chosen.map((select) => select.selectedOptions[0].textContent).join(", ");
  const hasCurves = document.querySelector("#curves g[data-bands]:not(.off)");
  const status = document.getElementById("filtered");
  status.textContent = `Filtered to ${names}.${hasCurves ? "" : " The product has no such curve."}`;
  status.hidden = !chosen.length;
}

for (const select of [subjectChoice, bandChoice]) select.addEventListener("change", applyFilter);
window.addEventListener("pageshow", applyFilter); // a browser restores the choices after going back
document.getElementById("filter").hidden = false;
