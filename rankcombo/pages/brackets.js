// A bracket is [label, start, end], and a tree is a list of them, parents first.
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const sameSpan = (a, b) => a[1] === b[1] && a[2] === b[2];
const crosses = (a, b) => (a[1] < b[1] && b[1] < a[2] && a[2] < b[2]) || (b[1] < a[1] && a[1] < b[2] && b[2] < a[2]);
const inOrder = brackets => [...brackets].sort((a, b) => a[1] - b[1] || b[2] - a[2]);
const isLabel = label => typeof label === "string" && /^[^\s()]+$/.test(label);

// Each of `others` cancels one copy.
function without(brackets, others) {
  const left = [...brackets];
  for (const other of others) {
    const at = left.findIndex(bracket => same(bracket, other));
    if (at >= 0) left.splice(at, 1);
  }
  return left;
}

function isTree(brackets, length) {
  const fits = ([label, start, end]) => isLabel(label) && Number.isInteger(start) && Number.isInteger(end)
    && 0 <= start && start < end && end <= length;
  return brackets.every(a => fits(a) && !brackets.some(b => crosses(a, b)));
}

// The tree from left to right, with each piece made by `open`, `word` or `close` from its index.
function walk(brackets, length, open, word, close) {
  const pieces = [], stack = [];
  for (let at = 0, next = 0; at < length; at++) {
    for (; brackets[next]?.[1] === at; next++) {
      stack.push(next);
      pieces.push(open(next));
    }
    pieces.push(word(at));
    while (brackets[stack.at(-1)]?.[2] === at + 1) pieces.push(close(stack.pop()));
  }
  return pieces;
}
