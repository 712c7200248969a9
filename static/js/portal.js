// Small behaviours that pages ask for with data attributes.
"use strict";

// <span data-seconds="90" data-reload>: the server gives the time left, so a wrong PC clock is harmless.
function startCountdown(element) {
  const end = Date.now() + element.dataset.seconds * 1000;
  const pad = (number) => String(Math.floor(number)).padStart(2, "0");
  const timer = setInterval(() => {
    const left = Math.max(0, Math.ceil((end - Date.now()) / 1000));
    element.textContent = [left / 3600, (left % 3600) / 60, left % 60].map(pad).join(":");
    if (left && element.isConnected) return;
    clearInterval(timer);
    if (!left && "reload" in element.dataset) setTimeout(() => location.reload(), 1000);
  }, 500);
}

// data-shown-when="type=fixed,mixed cap=": every named field must hold one of its listed values.
function showRelevantFields(form) {
  const values = new FormData(form);
  for (const part of form.querySelectorAll("[data-shown-when]")) {
    part.hidden = !part.dataset.shownWhen.split(" ").every((condition) => {
      const [name, wanted] = condition.split("=");
      return wanted.split(",").includes(values.get(name) ?? "");
    });
  }
}

function labelCells(table) {
  const headings = [...table.querySelectorAll("thead th")].map((cell) => cell.textContent.trim());
  for (const cell of table.querySelectorAll("td")) cell.dataset.label = headings[cell.cellIndex] ?? "";
}

// A table that scrolls sideways must be reachable by keyboard.
function makeScrollable(box) {
  if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
}

// The admin's menu is taller than a screen, and opens at its top on every page.
function revealInMenu(entry) {
  const menu = entry.closest("nav");
  menu.scrollTop = entry.getBoundingClientRect().top - menu.getBoundingClientRect().top - innerHeight / 2;
}

function enhance(root) {
  const each = (selector, action) => {
    if (root.matches(selector)) action(root);
    root.querySelectorAll(selector).forEach(action);
  };
  each("[data-seconds]", startCountdown);
  each("form", showRelevantFields);
  each("table.stack", labelCells);
  each(".panel-flush", makeScrollable);
  each("#nav-sidebar .current-model", revealInMenu);
  each("dialog[data-open]", (dialog) => dialog.showModal());
}

document.addEventListener("htmx:load", (event) => enhance(event.target));
document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll(".filter-menu[open]")) menu.open = menu.contains(target);
});
document.addEventListener("change", ({ target }) => {
  if (!target.form) return;
  showRelevantFields(target.form);
  if ("autosubmit" in target.form.dataset) target.form.requestSubmit();
});
