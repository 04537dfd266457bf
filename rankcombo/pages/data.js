// What the page was built from, and how its treebank writes labels and words.

// An ID that is a number is held as its digits, since JavaScript would round a long one and write 1.0 as 1.
const fromJSON = text => JSON.parse(text.replace(/([{,]\s*"id"\s*:\s*)(-?\d[\d.eE+-]*)/g, '$1{"digits":"$2"}'));
const toJSON = record => JSON.stringify(record).replace(/"id":\{"digits":"([\d.eE+-]+)"\}/g, '"id":$1');

const toolbar = document.querySelector(".toolbar"), articles = [...document.querySelectorAll("article")];
const source = fromJSON(toolbar.dataset.source), items = articles.map(article => fromJSON(article.dataset.item));

// Why an answer is not taken, in words for the reader.
class Refusal extends Error {}

const spelt = word => Object.hasOwn(source.spellings, word) ? source.spellings[word] : word;

function bracketName([label, start, end], words) {
  const all = words.slice(start, end).map(spelt);
  return `${label} over “${(all.length > 5 ? [...all.slice(0, 2), "…", ...all.slice(-2)] : all).join(" ")}”`;
}

// Cut off a label's function tags.
function bare(label) {
  const at = label.split("").findIndex(character => source.separators.includes(character));
  return at > 0 ? label.slice(0, at) : label;
}

// The label under which a phrase is compared.
function category(label) {
  return source.labelled ? source.equivalent.find(group => group.includes(bare(label)))?.[0] ?? bare(label) : "";
}

const isKnown = label => !source.labelled || source.labels.includes(bare(label));

// Say why the commands would refuse a label, or write another in its place.
function labelFault(label) {
  if (!isLabel(label)) return "A label needs a letter, and cannot hold spaces or round brackets.";
  if (bare(label) !== label && !source.takesFunctionTags) return `Function tags stay as the treebank has them. Write ${bare(label)}.`;
  const meant = isKnown(label) ? null : source.labels.find(known => known.toLowerCase() === bare(label).toLowerCase());
  return meant ? `The trees have no label ${bare(label)}. Write ${meant}, as they do.` : null;
}
