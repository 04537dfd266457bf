// Accept or reject each suggestion, and save the accepted ones as the file that `rankcombo mend` reads.
const articles = [...document.querySelectorAll("article")];
const accepted = () => articles.filter(article => article.dataset.verdict === "accept");
let unsaved = false;

function decide(some, verdict) {
  for (const article of some) {
    article.dataset.verdict = verdict;
    for (const button of article.querySelectorAll("button"))
      button.setAttribute("aria-pressed", button.value === verdict);
  }
  const decided = articles.filter(article => article.dataset.verdict).length;
  document.querySelector("output").value = `${accepted().length} accepted, ${articles.length - decided} undecided.`;
  unsaved = decided > 0;
}

function save() {
  const text = `[\n${accepted().map(article => article.dataset.suggestion).join(",\n")}\n]\n`;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], {type: "application/json"}));
  link.download = "accepted.json";
  link.click();
  unsaved = false;
}

addEventListener("click", ({target}) => {
  if (!target.matches("button")) return;
  if (target.value === "save") return save();
  const article = target.closest("article");
  decide(article ? [article] : target.closest("section").querySelectorAll("article"), target.value);
});

addEventListener("keydown", event => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const at = articles.indexOf(document.activeElement.closest("article"));
  const verdict = {a: "accept", r: "reject", u: ""}[event.key];
  const step = {a: 1, r: 1, u: 0, j: 1, k: -1}[event.key];
  if (event.key === "s") save();
  if (verdict !== undefined && at >= 0) decide([articles[at]], verdict);
  if (step !== undefined) articles[Math.max(0, Math.min(at + step, articles.length - 1))].focus();
});

addEventListener("beforeunload", event => unsaved && event.preventDefault());
decide([], "");
articles[0].focus({preventScroll: true});
