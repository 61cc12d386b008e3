"use strict";
const all = (selector) => [...document.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);

for (const control of all(".needs-script")) control.hidden = false;

// The board. board.py describes its scenes.
function runBoard(board) {
  const { slots, values, lists, scenes } = JSON.parse(board.dataset.scenes);
  const opening = Number(board.dataset.opening);
  const material = byId("material");
  const sliders = all("[data-plans]");
  const stopsOf = (slider) => JSON.parse(slider.dataset.plans);
  let shown = opening;

  function show(plan) {
    shown = plan;
    scenes[material?.selectedIndex ?? 0][plan].forEach((list, slot) => {
      const marker = "data-" + slots[slot];
      all(`#board [${marker}]`).forEach((element, position) => {
        const value = values[lists[list][position]];
        const attribute = element.getAttribute(marker);
        if (attribute) element.setAttribute(attribute, value);
        // A screen reader speaks whatever is set, even if it is the same.
        else if (element.textContent !== value) element.textContent = value;
      });
    });
    for (const slider of sliders) {
      const stops = stopsOf(slider);
      slider.value = stops.includes(plan) ? stops.indexOf(plan) : slider.dataset.home;
    }
    document.body.classList.toggle("exploring", plan !== opening);
  }

  material?.addEventListener("change", () => show(shown));
  for (const slider of sliders) {
    slider.addEventListener("input", () => show(stopsOf(slider)[slider.value]));
  }
  byId("back").addEventListener("click", () => {
    show(opening);
    sliders[0].focus(); // the button is gone now
  });
}
if (byId("board")) runBoard(byId("board"));

// The folds.
const folds = all(".detail > details");
const opener = byId("open-all");
const areAllOpen = () => folds.every((fold) => fold.open);
opener?.addEventListener("click", () => {
  const open = !areAllOpen();
  for (const fold of folds) fold.open = open;
});
for (const fold of folds) {
  fold.addEventListener("toggle", () => {
    opener.textContent = areAllOpen() ? "Close all" : "Open all";
  });
}

// A link into a fold opens it, which not every browser does by itself.
for (const link of all("a[href^='#']")) {
  link.addEventListener("click", () => (byId(link.hash.slice(1)).closest("details").open = true));
}

// Long tables. With no script they are whole.
for (const row of all("tr.more")) row.hidden = true;
for (const button of all("[data-more]")) {
  button.addEventListener("click", () => {
    const rows = button.parentElement.previousElementSibling.querySelectorAll(".more");
    for (const row of rows) row.hidden = false;
    rows[0].tabIndex = -1;
    rows[0].focus(); // the button is about to go
    button.parentElement.hidden = true;
  });
}

// Print. An older browser prints only the folds that are open, whatever the style sheet says.
let openedToPrint = [];
addEventListener("beforeprint", () => {
  openedToPrint.push(...folds.filter((fold) => !fold.open));
  for (const fold of openedToPrint) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of openedToPrint) fold.open = false;
  openedToPrint = [];
  choose([]);
});
// With any sheet chosen, print.css leaves out the rest of the page.
function choose(sheets) {
  for (const sheet of all(".sheet")) sheet.classList.toggle("chosen", sheets.includes(sheet));
  document.body.classList.toggle("only-orders", sheets.length > 0);
}
for (const button of all("[data-print]")) {
  button.addEventListener("click", () => {
    const sheet = button.closest(".sheet");
    choose(sheet ? [sheet] : all(".sheet"));
    print();
  });
}

// The baseline's strategies, by their buttons or their points on the front.
document.addEventListener("click", (event) => {
  const picked = event.target.closest("[data-strategy], [id^='pick-']");
  if (!picked) return;
  const strategy = picked.dataset.strategy ?? picked.id.split("-").pop();
  for (const button of all("[data-strategy]")) {
    button.setAttribute("aria-pressed", button.dataset.strategy === strategy);
  }
  for (const plan of all(".plan")) plan.hidden = plan.id !== "plan-" + strategy;
});
