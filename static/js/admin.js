// The staff site's own behaviours.
"use strict";

// <form data-picking>: rows are ticked one by one, a page at once, or as the whole queue.
function showPicked(form, changed) {
  const boxes = [...form.querySelectorAll("[name=pick]")];
  const page = form.querySelector("[data-pick-page]");
  const everything = form.elements.everything;
  if (changed === page || changed === everything) for (const box of boxes) box.checked = changed.checked;
  const count = boxes.filter((box) => box.checked).length;
  page.checked = count === boxes.length;
  page.indeterminate = count > 0 && !page.checked;
  if (!page.checked) everything.checked = false;
  form.querySelector("[data-picked]").textContent = everything.checked || !count ? "" : ` (${count})`;
  for (const button of form.querySelectorAll(".bulk-bar button")) button.disabled = !count;
}

addEventListener("pageshow", () => document.querySelectorAll("[data-picking]").forEach((form) => showPicked(form)));
document.addEventListener("change", ({ target }) => {
  if (target.form?.matches("[data-picking]")) showPicked(target.form, target);
});

// <select data-opens>: choosing opens the page again for that choice, as each has its own editor.
document.addEventListener("change", ({ target }) => {
  if (target.matches("select[data-opens]")) location.search = new URLSearchParams({ [target.name]: target.value });
});

// The time-of-use grid. Each row's hidden input holds its month's 24 letters.
function startPeriodEditor(editor) {
  const rows = [...editor.querySelectorAll("tbody tr")];
  const cells = rows.map((row) => [...row.querySelectorAll("td")]);
  const placeOf = (cell) => [cell.parentElement.sectionRowIndex, cell.cellIndex - 1];
  const cellAt = (event) => event.target.closest("tbody td");
  let focused = cells[0][0];
  let anchor = null;

  function block(one, other) {
    const [[r1, c1], [r2, c2]] = [placeOf(one), placeOf(other)];
    const between = (list, a, b) => list.slice(Math.min(a, b), Math.max(a, b) + 1);
    return between(cells, r1, r2).flatMap((row) => between(row, c1, c2));
  }
  function mark(chosen) {
    for (const cell of cells.flat()) cell.classList.toggle("chosen", chosen.includes(cell));
  }
  function paint(chosen) {
    const brush = editor.querySelector("[name=brush]:checked");
    for (const cell of chosen) {
      cell.dataset.band = brush.value;
      cell.textContent = brush.nextElementSibling.textContent;
      cell.classList.toggle("changed", brush.value !== cell.dataset.was);
    }
    rows.forEach((row, month) => (row.querySelector("input").value = cells[month].map((cell) => cell.dataset.band).join("")));
  }
  function focus(cell) {
    focused.tabIndex = -1;
    focused = cell;
    cell.tabIndex = 0;
    cell.focus();
  }

  editor.querySelector("table").role = "grid";
  for (const cell of cells.flat()) cell.dataset.was = cell.dataset.band;
  focused.tabIndex = 0;
  // A browser's Back button can restore the inputs without the cells; what is seen is what is sent.
  editor.closest("form").addEventListener("submit", () => paint([]));
  editor.addEventListener("pointerdown", (event) => {
    anchor = event.button ? null : cellAt(event);
    if (anchor) mark([anchor]);
  });
  editor.addEventListener("pointerover", (event) => anchor && cellAt(event) && mark(block(anchor, cellAt(event))));
  for (const ending of ["pointerup", "pointercancel"]) {
    document.addEventListener(ending, () => {
      if (anchor && ending === "pointerup") {
        paint([...editor.querySelectorAll("td.chosen")]);
        focus(anchor);
      }
      anchor = null;
      mark([]);
    });
  }
  editor.addEventListener("keydown", (event) => {
    if (!cellAt(event)) return;
    const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
    const [row, column] = placeOf(focused);
    if (step) focus(cells[row + step[0]]?.[column + step[1]] ?? focused);
    else if (event.key === " ") paint([focused]);
    else return;
    event.preventDefault();
  });
}

document.querySelectorAll("[data-period-editor]").forEach(startPeriodEditor);
