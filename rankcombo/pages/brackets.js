// A bracket is [label, start, end], and a tree is a list of them, parents first.
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const sameSpan = (a, b) => a[1] === b[1] && a[2] === b[2];
const crosses = (a, b) => (a[1] < b[1] && b[1] < a[2] && a[2] < b[2]) || (b[1] < a[1] && a[1] < b[2] && b[2] < a[2]);
const inOrder = brackets => [...brackets].sort((a, b) => a[1] - b[1] || b[2] - a[2]);
const isLabel = label => typeof label === "string" && /^[^\s()\p{C}]+$/u.test(label);

// Each of `others` cancels one copy.
function without(list, others, isLike = same) {
  const left = [...list];
  for (const other of others) {
    const at = left.findIndex(member => isLike(member, other));
    if (at >= 0) left.splice(at, 1);
  }
  return left;
}

function fits([label, start, end], length) {
  return isLabel(label) && Number.isInteger(start) && Number.isInteger(end) && 0 <= start && start < end && end <= length;
}

const isTree = (brackets, length) => brackets.every(a => fits(a, length) && !brackets.some(b => crosses(a, b)));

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

const escaped = text => text.replaceAll("(", "-LRB-").replaceAll(")", "-RRB-");

function written({words, tags}, brackets) {
  const leaf = at => ` (${escaped(tags[at])} ${escaped(words[at])})`;
  return `(TOP${walk(brackets, words.length, i => ` (${escaped(brackets[i][0])}`, leaf, () => ")").join("")})`;
}

// Read a tree's words, tags and brackets, without its root wrapper and its empty elements.
function parsed(text) {
  const words = [], tags = [], brackets = [], stack = [];
  for (const [piece, tag, word, label] of text.matchAll(/\(\s*([^\s()]+)[ \t\r\n]+([^ \t\r\n()]+)\s*\)|\(\s*([^\s()]*)|\S/g)) {
    if (tag === "-NONE-") continue;
    if (tag) {
      words.push(word);
      tags.push(tag);
    } else if (label !== undefined) {
      stack.push([label, words.length]);
      if (stack.length > 1 || !["", "TOP", "ROOT", "S1", "VROOT"].includes(label)) brackets.push(stack.at(-1));
    } else if (piece === ")" && stack.length) stack.pop().push(words.length);
    else throw new SyntaxError("not a tree");
  }
  if (stack.length || !words.length) throw new SyntaxError("not a tree");
  return {words, tags, brackets: brackets.filter(([, start, end]) => start < end)};
}
