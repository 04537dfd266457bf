// Keep a reader's verdicts: on the page, in the browser's storage, and in the file that `form` describes.
// A verdict is {choice}, an option's index or -1 for none; or {brackets}, the reader's own tree; or null.

// An ID that is a number is held as its digits, since JavaScript would round a long one and write 1.0 as 1.
const fromJSON = text => JSON.parse(text.replace(/([{,]\s*"id"\s*:\s*)(-?\d[\d.eE+-]*)/g, '$1{"digits":"$2"}'));
const toJSON = record => JSON.stringify(record).replace(/"id":\{"digits":"([\d.eE+-]+)"\}/g, '"id":$1');

const articles = [...document.querySelectorAll("article")];
const items = articles.map(article => fromJSON(article.dataset.item));
const toolbar = document.querySelector(".toolbar"), picker = toolbar.querySelector("input");
const LONGEST_HISTORY = 200; // actions that can still be undone after a reload
let current = 0, editor = null, isAtRisk = false;
// `others` are loaded verdicts on items that this page lacks. They are saved again with the rest.
let state = {verdicts: {}, others: [], history: []};

function restore() {
  try {
    state = JSON.parse(localStorage.getItem(`rankcombo ${toolbar.dataset.page}`)) ?? state;
  } catch {} // a browser may forbid storage
}

function store() {
  try {
    localStorage.setItem(`rankcombo ${toolbar.dataset.page}`,
      JSON.stringify({...state, current, history: state.history.slice(-LONGEST_HISTORY)}));
    return true;
  } catch {
    return false;
  }
}

const treeOf = i => state.verdicts[i]?.brackets ?? items[i].trees[Math.max(state.verdicts[i]?.choice ?? 0, 0)];

// Pairs of items, of which at least one has the reader's own brackets. Other verdicts always agree.
function conflicts() {
  const given = items.flatMap((_, i) => state.verdicts[i] ? [i] : []), of = i => [items[i], state.verdicts[i]];
  return given.filter(i => state.verdicts[i].brackets)
    .flatMap(i => given.filter(j => j !== i && form.conflict?.(of(i), of(j))).map(j => [i, j]));
}

function show(message = "") {
  const [pair] = conflicts();
  if (pair) message += ` The answers to questions ${pair[0] + 1} and ${pair[1] + 1} conflict. Change one, or undo.`;
  articles.forEach((article, i) => {
    const verdict = state.verdicts[i];
    for (const button of article.querySelectorAll("[data-choice]"))
      button.ariaPressed = Number(button.dataset.choice) === verdict?.choice;
    const fix = article.querySelector("[value=fix]");
    fix.ariaPressed = Boolean(verdict?.brackets);
    fix.textContent = verdict?.brackets ? "Fixed: see your brackets" : "Fix the brackets";
  });
  editor?.show(treeOf(items.indexOf(editor.item)));
  toolbar.querySelector("[value=undo]").disabled = !state.history.length;
  const given = Object.values(state.verdicts).filter(Boolean);
  toolbar.querySelector("output").value = `${form.tally(given)}, ${items.length - given.length} undecided.`;
  toolbar.querySelector("[role=status]").textContent = message.trim();
}

// One action, which Undo takes back whole.
function decide(verdicts, others = state.others, message = "") {
  const changed = Object.keys(verdicts).filter(i => !same(verdicts[i], state.verdicts[i]));
  if (changed.length || !same(others, state.others)) {
    const before = Object.fromEntries(changed.map(i => [i, state.verdicts[i] ?? null]));
    state.history.push({verdicts: before, others: others === state.others ? undefined : state.others});
    state = {...state, verdicts: {...state.verdicts, ...verdicts}, others};
    isAtRisk = !store();
  }
  show(message);
}

function undo() {
  const last = state.history.pop();
  if (!last) return;
  state = {...state, verdicts: {...state.verdicts, ...last.verdicts}, others: last.others ?? state.others};
  isAtRisk = !store();
  show();
  const [first] = Object.keys(last.verdicts).map(Number);
  if (first !== undefined && items[first] !== editor?.item) go(first);
}

function mark(i) {
  articles[current].classList.remove("current");
  articles[current = Math.max(0, Math.min(i, articles.length - 1))].classList.add("current");
}

// The share of an item, or of the window if the item is taller, that it has in view.
function seen(article) {
  const {top, bottom} = article.getBoundingClientRect(), ceiling = toolbar.getBoundingClientRect().bottom;
  return (Math.min(bottom, innerHeight) - Math.max(top, ceiling)) / Math.min(bottom - top, innerHeight - ceiling);
}

function follow() {
  if (seen(articles[current]) >= 0.5 || (editor?.item === items[current] && seen(editor.root) > 0)) return;
  const shares = articles.map(seen), most = Math.max(...shares);
  mark(shares.findIndex(share => share > most - 0.01));
}

function closeEditor() {
  editor?.root.remove();
  editor = null;
}

function go(i) {
  closeEditor();
  mark(i);
  articles[current].focus({preventScroll: true});
  if (seen(articles[current]) < 0.99) articles[current].scrollIntoView();
  store();
}

function fix() {
  const i = current, wasOpen = editor?.item === items[i];
  closeEditor();
  if (wasOpen) return go(i);
  editor = new Editor(items[i], brackets => decide({[i]: {brackets}}));
  articles[i].querySelector(".drawn").before(editor.root);
  show();
  editor.focus();
  editor.root.scrollIntoView({block: "nearest"});
}

function choose(choice) {
  if (choice >= items[current].options.length) return;
  decide({[current]: {choice}});
  if (!conflicts().flat().includes(current)) go(current + 1);
}

function save() {
  const records = items.flatMap((item, i) => state.verdicts[i] ? [form.record(item, state.verdicts[i])] : []);
  const text = `[\n${[...state.others, ...records].map(toJSON).join(",\n")}\n]\n`;
  const href = URL.createObjectURL(new Blob([text], {type: "application/json"}));
  element("a", {href, download: form.file}).click();
  isAtRisk = false;
  show(`Saved ${form.file}.`);
}

async function load(file) {
  const verdicts = {}, others = [...state.others];
  try {
    for (const record of fromJSON(await file.text())) {
      if (!form.isRecord(record)) throw new TypeError();
      const i = items.findIndex(item => form.isFor(item, record)), verdict = i < 0 ? null : form.verdict(items[i], record);
      if (verdict?.brackets && !isTree(verdict.brackets, items[i].words.length)) throw new TypeError();
      if (verdict) verdicts[i] = verdict;
      else if (i < 0 && !others.some(other => same(other, record))) others.push(record);
    }
  } catch {
    return show(`${file.name} was not loaded: give a file that this kind of page saved.`);
  }
  const kept = others.length ? `, and kept ${others.length} for items that are not here` : "";
  decide(verdicts, others, `Loaded ${Object.keys(verdicts).length}${kept}.`);
}

const actions = {undo, save, fix, done: fix, load: () => picker.click(), skip: () => go(current + 1), back: () => go(current - 1)};

addEventListener("click", event => {
  const path = event.composedPath(), within = selector => path.find(node => node.matches?.(selector));
  const article = within("article"), button = within("button") ?? within(".option")?.querySelector("button");
  if (article) mark(articles.indexOf(article));
  if (!within("button") && String(getSelection())) return; // the reader is only selecting words
  if (button?.dataset.choice) return choose(Number(button.dataset.choice));
  if (button && within(".wide")) {
    const members = [...within("section").querySelectorAll("article")].map(member => articles.indexOf(member));
    const choice = Number(articles[members[0]].querySelector(`[value=${button.value}]`).dataset.choice);
    return decide(Object.fromEntries(members.filter(i => !state.verdicts[i]).map(i => [i, {choice}])));
  }
  actions[button?.value]?.();
});

addEventListener("keydown", event => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input")) return;
  const key = event.key.toLowerCase(), action = {u: "undo", s: "save", f: "fix", j: "skip", k: "back"}[key];
  if (key === "escape" && editor) return go(items.indexOf(editor.item));
  // Inside the editor, a letter that was meant for a label must not pick an option or leave the item.
  if (editor?.root.contains(event.target) && seen(editor.root) > 0 && (editor.span || !["undo", "save"].includes(action))) {
    if (editor.span && /^[^\s]$/.test(event.key)) editor.ask("");
    return;
  }
  if (!action && !(key in form.keys)) return;
  event.preventDefault();
  follow();
  if (action) actions[action]();
  else choose(form.keys[key]);
});

picker.addEventListener("change", async () => {
  await load(picker.files[0]);
  picker.value = "";
});
addEventListener("scroll", follow);
addEventListener("storage", () => {
  restore(); // the same page in another tab
  show();
});
addEventListener("beforeunload", event => isAtRisk && event.preventDefault());

const labels = new Set(items.flatMap(item => item.trees.flat().map(bracket => bracket[0])));
document.body.append(element("datalist", {id: "labels"}, ...[...labels].sort().map(value => element("option", {value}))));
if (innerWidth < 700) document.querySelectorAll(".drawn").forEach(trees => trees.open = false);
history.scrollRestoration = "manual";
restore();
show();
if (state.current) go(state.current);
else mark(0);
