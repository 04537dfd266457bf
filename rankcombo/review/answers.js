// The review's verdicts, as the file that `--answers` reads.
const agreed = item => without(item.trees[0], item.options[0]);

const form = {
  file: "answers.json",
  keys: {1: 0, 2: 1, 3: 2, 4: 3, n: -1},
  tally: verdicts => `${verdicts.length} answered`,
  record(item, {choice, brackets}) {
    if (!brackets) return {...item.record, choice};
    // Brackets that share a span with the reader's own are listed too, to say which is above which.
    const own = without(brackets, agreed(item)), remove = without(agreed(item), brackets);
    const listed = brackets.filter(bracket => own.some(other => sameSpan(bracket, other)));
    return {...item.record, brackets: listed, ...(remove.length ? {remove} : {})};
  },
  // Whether two verdicts on one sentence could not both be obeyed.
  conflict(...pair) {
    if (pair[0][0].record.sentence !== pair[1][0].record.sentence) return false;
    const [a, b] = pair.map(([item, verdict]) => {
      const {options, choice, brackets, remove = []} = form.record(item, verdict), right = brackets ?? options[choice] ?? [];
      return {right, wrong: choice === -1 ? [] : [...remove, ...options.flat()].filter(x => !right.some(y => same(x, y)))};
    });
    const denies = (one, other) => one.right.some(x => other.wrong.some(y => same(x, y)) || other.right.some(y => crosses(x, y)));
    return denies(a, b) || denies(b, a);
  },
  isRecord: record => Array.isArray(record.options) || Array.isArray(record.brackets),
  isFor: (item, record) => ["sentence", "words", "options"].every(key => same(item.record[key], record[key])),
  verdict(item, {choice, brackets, remove = []}) {
    if (typeof choice === "string") choice = Number(choice.trim() || NaN);
    if (choice != null && choice !== -1 && !item.options[choice]) throw new RangeError();
    if (!brackets && !remove.length) return choice == null ? null : {choice};
    const chosen = item.options[choice] ?? (brackets ? [] : without(item.options[0], remove));
    const right = [...without(chosen, brackets ?? []), ...brackets ?? []];
    const rest = without(agreed(item), [...remove, ...right]).filter(old => !right.some(other => crosses(old, other)));
    return {brackets: inOrder([...right, ...rest])};
  },
};
