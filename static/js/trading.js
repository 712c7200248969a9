// The trading screen. Only its figures are replaced, so what is being typed is never touched.
"use strict";

const isPulse = (event) => event.detail.elt.id === "pulse";

document.addEventListener("htmx:configRequest", (event) => {
  if (!isPulse(event)) return;
  if (document.hidden) event.preventDefault();
  event.detail.headers["X-Pass"] = document.querySelector("[data-pass]").dataset.pass;
});

// A trader must never take a frozen screen for a quiet market.
document.addEventListener("htmx:afterRequest", (event) => {
  document.getElementById("offline").hidden = event.detail.successful !== false && event.detail.xhr.status > 0;
});

// Arithmetic that has been opened stays open when its figures change.
let opened = [];
const workings = () => [...document.querySelectorAll("#quota details")];
document.addEventListener("htmx:oobBeforeSwap", (event) => {
  if (event.detail.target.id === "quota") opened = workings().map((each) => each.open);
});
document.addEventListener("htmx:oobAfterSwap", (event) => {
  if (event.detail.target.id === "quota") workings().forEach((each, n) => (each.open = opened[n]));
});

// A click on a price in the depth, or on a quota, copies it to the ticket.
document.addEventListener("click", ({ target }) => {
  const { price, mwh } = target.closest("[data-price], [data-mwh]")?.dataset ?? {};
  const ticket = document.getElementById("ticket");
  if (!ticket || !(price ?? mwh)) return;
  if (price) ticket.elements.price.value = price.replaceAll(",", "");
  if (mwh) ticket.elements.mwh.value = mwh.replaceAll(",", "");
  ticket.elements.mwh.focus();
});
