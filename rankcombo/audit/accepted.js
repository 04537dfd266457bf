// The audit's records, which `rankcombo mend` reads. A sentence has at most one.
const itemOf = record => items.find(item => item.record.sentence === record.sentence);
const isRejected = record => record.verdict === "rejected" || record.rejected === true;
const isChange = record => !isRejected(record) && Boolean(record.add?.length || record.remove?.length || record.mended);
const sameBrackets = (a, b) => a.length === b.length && !without(a, b).length;

// Adler-32 of a tree's text without its white space, as `source.checksums` has for every tree of the treebank.
function textChecksum(text) {
  let low = 1, high = 0;
  for (const byte of new TextEncoder().encode(text.replace(/[ \t-\r]/g, ""))) {
    low = (low + byte) % 65521;
    high = (high + low) % 65521;
  }
  return high * 65536 + low;
}

// The tree that `mend` would write. Of `mended` and the lists, the one that is no longer the suggestion counts.
function treeOf(item, [record]) {
  const [old, suggested] = item.trees;
  if (!record || !isChange(record)) return old;
  const {add = [], remove = [], mended} = record, drawn = mended && parsed(mended).brackets;
  const listed = inOrder([...add, ...without(old, remove)]), isSuggested = sameBrackets(listed, suggested);
  if (!drawn) return isSuggested ? suggested : listed;
  if (!(record.add || record.remove) || sameBrackets(listed, drawn) || isSuggested) return drawn;
  if (sameBrackets(drawn, suggested)) return listed;
  throw new Refusal(`Sentence ${record.sentence} has a mended tree that its add and remove do not make.`);
}

function recordOf(item, brackets) {
  const {add, remove, mended, checksum, ...rest} = item.record, [old, suggested] = item.trees;
  if (same(brackets, suggested)) return {...item.record, verdict: "accepted"};
  if (same(brackets, old)) return {...rest, add: [], remove: [], rejected: {add, remove, mended}};
  const own = {add: without(brackets, old), remove: without(old, brackets), mended: written(item, brackets)};
  return {...rest, ...own, verdict: "fixed"};
}

const form = {
  file: "accepted.json",
  keys: {r: 0, a: 1},
  isAnswer: record => isChange(record) || isRejected(record) || "rejected" in record,
  sameItem: (a, b) => a.sentence === b.sentence,
  tree: treeOf,
  isFixed: (item, records) => records.length > 0 && form.choice(item, records) === undefined,
  fixed: (item, records, brackets) => [recordOf(item, brackets)],
  cleared: () => [],

  tally(verdicts) {
    const count = wanted => verdicts.filter(verdict => verdict === wanted).length;
    return `${count(1)} accepted, ${count(0)} rejected${count("fixed") ? `, ${count("fixed")} fixed` : ""}`;
  },

  // Null for a record on a tree that this treebank does not have, which `mend` would refuse.
  sentenceOf(record) {
    const {sentence, tree} = record;
    return (tree ? textChecksum(tree) === source.checksums[sentence] : itemOf(record)) ? sentence : null;
  },

  choice(item, records) {
    const found = records.length ? item.trees.findIndex(tree => same(tree, treeOf(item, records))) : -1;
    return found < 0 ? undefined : found;
  },

  chosen(item, records, choice) {
    if (form.isFixed(item, records)) throw new Refusal("You have fixed this tree yourself. Clear your fix first.");
    return [recordOf(item, item.trees[choice])];
  },

  // Throw unless `mend` would take this record.
  check(record) {
    checkKeys(record, [...Object.keys(items[0].record), "id", "verdict", "rejected", "brackets"]);
    if (!["accepted", "fixed", "rejected"].includes(record.verdict ?? "accepted"))
      throw new Refusal(`Sentence ${record.sentence} has an unknown verdict. Write accepted, fixed or rejected.`);
    if (!Number.isInteger(record.sentence) || !(record.add || record.remove || record.mended))
      throw new TypeError("not a suggestion");
    const item = form.sentenceOf(record) && itemOf(record);
    if (!item || isRejected(record)) return;
    const tree = treeOf(item, [record]), {words} = record.mended ? parsed(record.mended) : item;
    const isValid = isTree(tree, item.words.length) && !without(record.remove ?? [], item.trees[0]).length
      && same(words.map(escaped), item.words.map(escaped));
    const fault = isValid ? tree.map(([label]) => labelFault(label)).find(Boolean) : "Its change does not fit its tree.";
    if (fault) throw new Refusal(`Sentence ${record.sentence}: ${fault}`);
  },

  // A suggestion as `audit --json` prints it has no verdict, and is accepted only if the reader insists.
  joined([old], record, insists) {
    const item = itemOf(record), made = item ? recordOf(item, treeOf(item, [record])) : record;
    if (old && same([old.add, old.remove, old.mended], [made.add, made.remove, made.mended])) return [old];
    if (old) throw new Refusal("The file has another verdict.");
    const isSuggestion = !record.verdict && (item ? made.verdict === "accepted" : "checksum" in record);
    if (isSuggestion && !insists) throw new Refusal("The file has a suggestion that is not marked as accepted.");
    return [isSuggestion ? {...made, verdict: "accepted"} : made];
  },
};
