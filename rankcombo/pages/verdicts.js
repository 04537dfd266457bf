// Take a reader's verdicts. The only state is the ledger's records, which Save writes and every item is drawn from.
// `form` knows what records mean. Given an item and the records on its sentence, it says what the item shows
// (`tree`, `choice`, `isFixed`), and what the records become (`chosen`, `fixed`, `cleared`, `joined`).

const picker = toolbar.querySelector("input"), notice = toolbar.querySelector("[role=status]");
const ledger = new Ledger(`rankcombo ${source.fingerprint}`, source.records.filter(form.isAnswer), () => show());
const PLACE = `${ledger.key} place`, AT_RISK = "This browser is not keeping your answers. Save before you leave.";
const drawn = []; // the records that each item was last drawn from
let editor = null;

const placeOf = item => JSON.stringify([item.record.sentence, item.options]);
const indexOf = place => items.findIndex(item => placeOf(item) === place);
const recordsOn = item => bySentence(ledger.records).get(form.sentenceOf(item.record)) ?? [];

function draw(i, records) {
  const item = items[i], find = selector => articles[i].querySelector(selector);
  const tree = form.tree(item, records), choice = form.choice(item, records), isFixed = form.isFixed(item, records);
  for (const button of articles[i].querySelectorAll("[data-choice]"))
    button.setAttribute("aria-pressed", Number(button.dataset.choice) === choice);
  find("[value=fix]").setAttribute("aria-pressed", isFixed);
  find("[value=clear]").disabled = choice === undefined && !isFixed;
  find(".whole summary").textContent = isFixed ? "Your tree" : "The whole tree, with your answers";
  find(".whole div").replaceChildren(...treeLine(item, tree));
  if (isFixed) find(".whole").open = true;
  find(".drawn").hidden = isFixed;
  if (editor?.item === item) editor.show(tree);
}

function show(message = "", ...buttons) {
  const groups = bySentence(ledger.records), verdicts = [], here = new Set();
  items.forEach((item, i) => {
    const records = groups.get(form.sentenceOf(item.record)) ?? [];
    if (!same(records, drawn[i])) draw(i, drawn[i] = records);
    verdicts.push(form.isFixed(item, records) ? "fixed" : form.choice(item, records));
    for (const record of without(records, form.cleared(item, records), form.sameItem)) here.add(record);
  });
  const given = verdicts.filter(verdict => verdict !== undefined), others = ledger.records.length - here.size;
  toolbar.querySelector("output").value =
    `${form.tally(given)}, ${items.length - given.length} undecided${others ? `, ${others} kept from before` : ""}.`;
  toolbar.querySelector("[value=undo]").disabled = !ledger.done.length;
  toolbar.querySelector("[value=redo]").disabled = !ledger.undone.length;
  notice.replaceChildren(...[message, ledger.isAtRisk && AT_RISK].filter(Boolean).map(text => `${text} `), ...buttons);
  view.watch();
}

// Give an item's sentence the records that `change` makes of its present ones. Returns whether that was allowed.
function decide(item, change) {
  const old = recordsOn(item);
  try {
    ledger.replace(old, change(old), placeOf(item));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    show(error.message);
    return false;
  }
  show();
  return true;
}

// A label that is typed and cannot be applied holds the reader in the editor, which says why.
function finishLabel() {
  if (!editor || editor.finish()) return true;
  show("Finish the label that you typed, or press Escape.");
  return false;
}

function closeEditor() {
  if (!finishLabel()) return false;
  editor?.root.remove();
  editor = null;
  return true;
}

function go(i) {
  if (!closeEditor()) return;
  view.go(i);
  remember(PLACE, placeOf(items[view.current]));
}

function fix() {
  const i = view.current, item = items[i];
  if (editor?.item === item) return go(i);
  if (!closeEditor()) return;
  editor = new Editor(item, brackets => decide(item, records => form.fixed(item, records, brackets)));
  articles[i].querySelector(".asked").after(editor.root);
  editor.show(form.tree(item, recordsOn(item)));
  editor.focus();
  editor.root.scrollIntoView({block: "nearest"});
}

function choose(choice) {
  const i = view.current, item = items[i];
  if (choice >= item.options.length || !finishLabel()) return;
  if (!view.wasSeen(i) || share(articles[i].querySelector(".asked")) <= 0) {
    go(i);
    return show("That was not taken, as this item had not been in view. Answer again.");
  }
  if (decide(item, records => form.chosen(item, records, choice))) go(i + 1);
}

function chooseForAll(section, value) {
  const open = [...section.querySelectorAll("article")].map(article => articles.indexOf(article))
    .filter(i => !recordsOn(items[i]).length);
  const seen = open.filter(view.wasSeen), left = open.length - seen.length;
  const choice = Number(section.querySelector(`article [value=${value}]`).dataset.choice);
  ledger.replace([], seen.flatMap(i => form.chosen(items[i], [], choice)));
  show(left ? `Left ${left} undecided that you have not had in view.` : "");
}

function revisit(action) {
  show();
  const i = indexOf(action?.place);
  if (i >= 0 && items[i] !== editor?.item) go(i);
}

function save() {
  if (!finishLabel()) return;
  const text = `[\n${ledger.records.map(toJSON).join(",\n")}\n]\n`;
  const href = URL.createObjectURL(new Blob([text], {type: "application/json"}));
  element("a", {href, download: form.file}).click();
  ledger.isAtRisk = false;
  show(`Saved ${form.file}.`);
}

function load(name, text, insists) {
  let result;
  try {
    const records = fromJSON(text);
    records.forEach(form.check);
    result = joined(ledger.records, records.filter(form.isAnswer), insists);
  } catch (error) {
    return show(`${name} was not loaded. ${error instanceof Refusal ? error.message : "Give a file that this kind of page saved."}`);
  }
  ledger.replace(result.old, result.made);
  const insist = element("button", {value: "insist", onclick: () => load(name, text, true)}, "Take the file's");
  show(loadReport(result), ...(result.doubts.length && !insists ? [insist] : []));
}

const actions = {
  save,
  fix,
  done: fix,
  clear: () => decide(items[view.current], records => form.cleared(items[view.current], records)),
  undo: () => revisit(ledger.undo()),
  redo: () => revisit(ledger.redo()),
  load: () => picker.click(),
  skip: () => go(view.current + 1),
  back: () => go(view.current - 1),
};
const KEYS = {u: "undo", y: "redo", s: "save", f: "fix", c: "clear", j: "skip", k: "back"};

addEventListener("click", event => {
  const path = event.composedPath(), within = selector => path.find(node => node.matches?.(selector));
  const article = within("article"), button = within("button");
  // The second click of a double click lands on whatever the first has moved under the pointer.
  if (event.detail > 1 && !["undo", "redo"].includes(button?.value)) return;
  if (article) view.mark(articles.indexOf(article));
  if (button?.dataset.choice) choose(Number(button.dataset.choice));
  else if (button && within(".for-all")) chooseForAll(within("section"), button.value);
  else actions[button?.value]?.();
});

// A held key acts once, though it may go on moving the focus or deleting text.
addEventListener("keydown", event => {
  const isTyping = event.target.matches("input") && event.key !== "Enter";
  const acts = ["enter", "delete", "backspace", "escape", ...Object.keys({...KEYS, ...form.keys})].includes(event.key.toLowerCase());
  if (!event.repeat || isTyping || !(acts || (event.key === " " && event.target.matches("button")))) return;
  event.preventDefault();
  event.stopImmediatePropagation();
}, {capture: true});

addEventListener("keydown", event => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input")) return;
  const key = event.key.toLowerCase(), action = KEYS[key];
  if (key === "escape" && editor) return go(items.indexOf(editor.item));
  // Inside the editor, a letter that was meant for a label must not pick an option or leave the item.
  if (editor?.root.contains(event.target) && share(editor.root) > 0 && (editor.span || !["undo", "redo", "save"].includes(action))) {
    if (editor.span && /^[^\s]$/.test(event.key)) editor.ask("");
    return;
  }
  if (!action && !(key in form.keys)) return;
  event.preventDefault();
  view.follow();
  if (action) actions[action]();
  else choose(form.keys[key]);
});

picker.addEventListener("change", async () => {
  const [file] = picker.files;
  load(file.name, await file.text(), false);
  picker.value = "";
});
addEventListener("beforeunload", event => (ledger.isAtRisk || editor?.isPending()) && event.preventDefault());

document.body.append(element("datalist", {id: "labels"}, ...source.labels.map(value => element("option", {value}))));
if (innerWidth < 700) document.querySelectorAll(".drawn").forEach(trees => trees.open = false);
for (const mark of document.querySelectorAll(".sentence mark")) mark.parentNode.scrollTop = mark.offsetTop - 48;
history.scrollRestoration = "manual";
show();
const place = indexOf(recall(PLACE));
if (place > 0) view.go(place);
else view.mark(0);
