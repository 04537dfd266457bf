// The review's records, which `--answers` reads. A sentence has answers to its questions, or else one whole tree.
const choiceOf = ({choice}) => choice == null ? undefined : Number(String(choice).trim() || NaN);
const idOf = ({id}) => id == null ? undefined : String(id.digits ?? id);
const wordsOf = record => record.words ?? (record.tree ? parsed(record.tree).words : undefined);
const textOf = words => words?.map(spelt).join(" ").toLowerCase();
const texts = items.map(item => textOf(item.words)), sentenceKeys = new WeakMap();

// The number of the page's sentence that a record is for; or a key for one that is not on the page; or null if
// the record has the ID of a sentence with other words, which `combine` would refuse.
function findSentence(record) {
  const id = idOf(record), text = textOf(wordsOf(record)), number = Number(record.sentence ?? NaN);
  const onlyCounts = id === String(number), named = items.find(item => id && idOf(item.record) === id);
  if (named && text && text !== textOf(named.words) && !onlyCounts) return null;
  const found = items.find(({record: own}, i) => {
    if (text && text !== texts[i]) return false;
    if (id && idOf(own) && !(onlyCounts && text)) return id === idOf(own);
    return number === own.sentence || (text && !source.repeated.includes(own.sentence));
  });
  return found?.record.sentence ?? JSON.stringify([id ?? number, text]);
}

const wholeIn = records => records.findLast(record => record.tree);
const isOn = (item, record) => same(item.options, record.options);

function treeOf(item, records) {
  const whole = wholeIn(records), shown = records.findLast(record => record.shown)?.shown;
  if (whole) return parsed(whole.tree).brackets;
  const claims = new Claims(item);
  return records.reduce((tree, record) => claims.obeying(tree, record), shown ? parsed(shown).brackets : item.trees[0]);
}

// Have every choice carry the sentence's tree, which `combine` then writes as it is.
function showing(sentence, records, tree) {
  const isSettled = records.some(record => choiceOf(record) >= 0);
  return records.map(({shown, ...rest}) => isSettled && rest.choice != null ? {...rest, shown: written(sentence, tree)} : rest);
}

function checkAgrees(sentence, records, record, remedy) {
  const claims = new Claims(sentence);
  for (const other of records) {
    const bracket = claims.disputed(record, other);
    if (bracket) throw new Refusal(`This conflicts with another answer on ${bracketName(bracket, sentence.words)}. ${remedy}`);
  }
}

const form = {
  file: "answers.json",
  keys: {1: 0, 2: 1, 3: 2, n: -1},
  tally: verdicts => `${verdicts.length} answered`,
  isAnswer: record => ["choice", "tree", "brackets", "remove"].some(key => record[key] != null),
  sameItem: (a, b) => same([a.options, a.tree], [b.options, b.tree]),
  tree: treeOf,
  isFixed: (item, records) => records.some(record => record.tree || (isOn(item, record) && (record.brackets ?? record.remove))),

  sentenceOf(record) {
    if (!sentenceKeys.has(record)) sentenceKeys.set(record, findSentence(record));
    return sentenceKeys.get(record);
  },

  choice(item, records) {
    const whole = wholeIn(records), {options} = item;
    if (!whole) return choiceOf(records.find(record => isOn(item, record)) ?? {});
    const claims = new Claims(item), found = options.findIndex((_, choice) => !claims.disputed({options, choice}, whole));
    return found < 0 ? undefined : found;
  },

  // On a sentence that the reader has edited, a reading changes that tree, and may not undo what was drawn.
  chosen(item, records, choice) {
    const claims = new Claims(item), old = treeOf(item, records);
    if (wholeIn(records)) {
      if (choice < 0 || choice === form.choice(item, records)) return records;
      const added = item.options[choice].filter(x => !claims.has(old, x));
      const clash = old.find(x => !claims.has([...item.options.flat(), ...item.trees[choice]], x)
        && added.some(y => claims.cross(x, y) || claims.sameWords(x, y)));
      if (clash) throw new Refusal(`This conflicts with your ${bracketName(clash, item.words)}. Fix the brackets, or clear your tree.`);
      return form.fixed(item, records, claims.withReading(old, item, choice));
    }
    const record = {...item.record, choice}, others = records.filter(other => !isOn(item, other));
    checkAgrees(item, others, record, "Fix the brackets to overrule it.");
    const all = [...others, record], tree = claims.withReading(old, item, Math.max(choice, 0));
    return showing(item, all, others.reduce((made, other) => claims.obeying(made, other), tree));
  },

  fixed(item, records, brackets) {
    const {sentence, id, words} = item.record, whole = wholeIn(records), {tags} = whole ? parsed(whole.tree) : item;
    return [{sentence, ...(id === undefined ? {} : {id}), words, tree: written({words, tags}, brackets)}];
  },

  // Without the reader's tree, a sentence goes back to the answers that the page was built from.
  cleared(item, records) {
    if (wholeIn(records)) return source.records.filter(old => form.isAnswer(old) && form.sentenceOf(old) === item.record.sentence);
    if (!records.some(record => isOn(item, record))) return records;
    const undecided = form.chosen(item, records, -1), others = undecided.slice(0, -1);
    return showing(item, others, treeOf(item, undecided));
  },

  // Throw unless `combine` would take this record.
  check(record) {
    checkKeys(record, ["sentence", "id", "words", "start", "end", "options", "choice", "brackets", "remove", "tree", "shown"]);
    const {options = [], brackets, remove, tree, shown} = record, choice = choiceOf(record);
    const words = wordsOf(record) ?? items.find(item => item.record.sentence === form.sentenceOf(record))?.words;
    const trees = [tree, shown].filter(Boolean).map(parsed), own = [...brackets ?? [], ...trees.flatMap(x => x.brackets)];
    const isValid = (form.isAnswer(record) ? record.sentence ?? record.id ?? words : record.options)
      && !(tree && (choice ?? brackets ?? remove) != null) && (choice === undefined || choice === -1 || options[choice])
      && [...options.flat(), ...own, ...remove ?? []].every(x => fits(x, words?.length ?? Infinity))
      && isTree(brackets ?? [], Infinity) && trees.every(x => !words || textOf(x.words) === textOf(words));
    if (!isValid) throw new TypeError("not an answer");
    const fault = own.map(([label]) => labelFault(label)).find(Boolean);
    if (fault) throw new Refusal(fault);
  },

  joined(records, record) {
    const item = items.find(({record: own}) => own.sentence === form.sentenceOf(record));
    const drawn = [...records, record].map(x => x.tree ?? x.shown).findLast(Boolean);
    const sentence = item ?? (drawn ? parsed(drawn) : {words: wordsOf(record) ?? []}), claims = new Claims(sentence);
    checkAgrees(sentence, records, record, "");
    const whole = wholeIn(records), twin = records.find(old => record.options && isOn(record, old));
    if (whole && record.tree && !same(parsed(whole.tree), parsed(record.tree))) throw new Refusal("The file has another tree.");
    if (twin && choiceOf(twin) !== choiceOf(record)) throw new Refusal("The file has another answer.");
    if (whole || twin || records.some(old => same(old, record))) return records;
    if (record.tree) return [record];
    const all = [...records, record], asked = items.find(x => x.record.sentence === item?.record.sentence && isOn(x, record));
    if (asked && !record.shown && !record.brackets && !record.remove) return form.chosen(asked, records, choiceOf(record));
    if (!drawn) return all;
    return showing(sentence, all, all.reduce((tree, answer) => claims.obeying(tree, answer), parsed(drawn).brackets));
  },
};
