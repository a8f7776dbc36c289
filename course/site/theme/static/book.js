// What the book adds to its theme: instruments that load on demand, and boxes that scroll sideways.

/** @param {HTMLElement} box */
function loadInstrument(box) {
  const button = /** @type {HTMLButtonElement} */ (box.querySelector("button"));
  const status = /** @type {HTMLElement} */ (box.querySelector("[role=status]"));
  const script = document.createElement("script");
  script.src = box.dataset.script ?? "";
  script.addEventListener("load", () => {
    box.classList.add("loaded");
    button.remove();
    status.remove();
  });
  script.addEventListener("error", () => {
    status.textContent = "The instrument could not be loaded. Check your connection, and try again.";
    button.disabled = false;
    script.remove();
  });
  button.disabled = true;
  status.textContent = "Loading…";
  box.append(script);
}

/** A formula that is wider than its line gets a box that scrolls. The keyboard must reach each such box. */
function markWideBoxes() {
  for (const formula of document.querySelectorAll("span.math")) {
    const width = formula.querySelector("mjx-math")?.getBoundingClientRect().width ?? 0;
    const line = formula.closest("p, li, dd") ?? document.body;
    formula.classList.toggle("wide", width > line.clientWidth);
  }
  for (const box of document.querySelectorAll("article :is(pre, .math-wrapper, .table-wrapper, .wide)")) {
    if (box.scrollWidth > box.clientWidth) box.setAttribute("tabindex", "0");
    else box.removeAttribute("tabindex");
  }
}

/** A line may otherwise break between a formula and its full stop. */
function joinPunctuation() {
  for (const formula of document.querySelectorAll("span.math")) {
    const after = formula.nextSibling;
    const marks = after instanceof Text && after.data.match(/^[.,;:?)]+/);
    if (!marks) continue;
    after.deleteData(0, marks[0].length);
    formula.append(marks[0]);
  }
}

// The search fetches each page for an excerpt, and a page that is opened as a file may not do that.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

// Centred, a wide formula with a number would begin a third of the way across a phone.
if (typeof MathJax !== "undefined" && matchMedia("(max-width: 46em)").matches) {
  MathJax.chtml = { displayAlign: "left" };
}

document.addEventListener("DOMContentLoaded", () => {
  joinPunctuation();
  // A lesson that uses a word comes before a method that only has it in its name.
  if (typeof Scorer !== "undefined") {
    Scorer.objPrio = {};
    Scorer.score = ([page, , , , score]) => score + (/^(chapters|labs)\/.*\/\d/.test(page) ? 4 : 0);
  }
  for (const box of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".instrument"))) {
    box.querySelector("button")?.addEventListener("click", () => loadInstrument(box));
    if (box.closest(".front-instrument")) loadInstrument(box);
  }
  // The article changes size when its formulas are typeset, an answer is unfolded or the window changes.
  const article = /** @type {HTMLElement} */ (document.querySelector("article"));
  new ResizeObserver(() => requestAnimationFrame(markWideBoxes)).observe(article);
});

// One sound at a time, so that two can be compared.
document.addEventListener(
  "play",
  (event) => {
    for (const player of document.querySelectorAll("audio")) if (player !== event.target) player.pause();
  },
  true,
);
