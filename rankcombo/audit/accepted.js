// The audit's verdicts, as the file that `rankcombo mend` reads.
function written({words, tags}, brackets) {
  const pieces = walk(brackets, words.length, i => ` (${brackets[i][0]}`, at => ` (${tags[at]} ${words[at]})`, () => ")");
  return `(TOP${pieces.join("")})`;
}

const form = {
  file: "accepted.json",
  keys: {r: 0, a: 1},
  tally(verdicts) {
    const count = choice => verdicts.filter(verdict => verdict.choice === choice).length;
    return `${count(1)} accepted, ${count(0)} rejected${count(undefined) ? `, ${count(undefined)} fixed` : ""}`;
  },
  record(item, {choice, brackets}) {
    if (choice === 1) return item.record;
    const {add, remove, mended, checksum, ...rest} = item.record, rejected = {add, remove, mended};
    if (choice === 0) return {...rest, add: [], remove: [], rejected};
    const own = {add: without(brackets, item.trees[0]), remove: without(item.trees[0], brackets)};
    return {...rest, ...own, mended: written(item, brackets), brackets};
  },
  isRecord: record => Number.isInteger(record.sentence) && Array.isArray(record.add) && Array.isArray(record.remove),
  isFor: (item, record) => item.record.sentence === record.sentence && (record.tree ?? item.record.tree) === item.record.tree,
  verdict(item, {add, remove, brackets}) {
    if (brackets) return {brackets};
    if (same([remove, add], item.options)) return {choice: 1};
    if (!add.length && !remove.length) return {choice: 0};
    return {brackets: inOrder([...add, ...without(item.trees[0], remove)])};
  },
};
