"use strict";
const all = (selector) => [...document.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);

for (const control of all(".needs-script")) control.hidden = false;

// The board. slots.py describes its scenes.
function runBoard(board) {
  const { slots, values, lists, scenes } = JSON.parse(board.dataset.scenes);
  const advised = Number(board.dataset.advised);
  const recommended = Number(board.dataset.recommended);
  const material = byId("material");
  const sliders = all("[data-plans]");
  const stopsOf = (slider) => JSON.parse(slider.dataset.plans);
  let shown = advised;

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
      slider.value = stops.indexOf(stops.includes(plan) ? plan : recommended);
    }
    document.body.classList.toggle("exploring", plan !== advised);
  }

  material?.addEventListener("change", () => show(shown));
  for (const slider of sliders) {
    slider.addEventListener("input", () => show(stopsOf(slider)[slider.value]));
  }
  byId("back").addEventListener("click", () => {
    show(advised);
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

// Print. An older browser prints only the folds that are open, whatever the style sheet says.
let openedToPrint = [];
addEventListener("beforeprint", () => {
  openedToPrint.push(...folds.filter((fold) => !fold.open));
  for (const fold of openedToPrint) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of openedToPrint) fold.open = false;
  openedToPrint = [];
  document.body.classList.remove("only-orders");
});
byId("print-orders")?.addEventListener("click", () => {
  document.body.classList.add("only-orders");
  print();
});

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
