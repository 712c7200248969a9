// The staff site's own behaviours. Every page works without them, with more clicks.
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
