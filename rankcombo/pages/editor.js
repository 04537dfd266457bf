// Add, remove and relabel a sentence's brackets by pointing at its words and labels.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const closing = (label, className) => element("span", {className}, "]", element("sub", {}, label), " ");

// The class of a bracket's label, which stands out unless the sentence had that bracket to begin with.
const labelClass = (item, bracket) => item.trees[0].some(other => same(bracket, other)) ? "label" : "label own";

// A tree as a line to read.
function treeLine(item, brackets) {
  const open = i => element("span", {className: labelClass(item, brackets[i])}, `[${brackets[i][0]} `);
  const word = at => element("span", {className: "word"}, `${spelt(item.words[at])} `);
  return walk(brackets, item.words.length, open, word, i => closing("", labelClass(item, brackets[i])));
}

class Editor {
  // `change` is called with the new tree after each edit.
  constructor(item, change) {
    Object.assign(this, {item, change});
    this.line = element("div", {className: "line"});
    this.hint = element("p", {role: "status"});
    this.label = element("input", {ariaLabel: "Label", placeholder: "Label", autocapitalize: "characters"});
    this.label.setAttribute("list", "labels");
    this.write = element("button", {value: "write", onclick: event => event.detail < 2 && this.apply()});
    this.remove = element("button", {value: "remove", onclick: () => this.erase()}, "Remove");
    this.controls = element("div", {}, this.label, this.write, this.remove);
    const done = element("button", {value: "done"}, "Done");
    this.root = element("div", {className: "editor"}, this.line, this.hint, this.controls, done);
    this.root.addEventListener("keydown", event => this.press(event));
  }

  show(brackets) {
    const {words} = this.item;
    const hadFocus = this.root.contains(document.activeElement);
    const button = (className, text, onclick) => element("button", {className, tabIndex: -1, onclick}, text);
    this.brackets = brackets;
    this.words = words.map((word, at) => button("word", spelt(word), () => this.pickWord(at)));
    this.labels = brackets.map((bracket, i) => button(labelClass(this.item, bracket), `[${bracket[0]}`, () => this.pickLabel(i)));
    const close = i => closing(brackets[i][0], this.labels[i].className);
    this.line.replaceChildren(...walk(brackets, words.length, i => this.labels[i], at => this.words[at], close));
    this.at = Math.min(this.at ?? Math.min(...this.item.options.flat().map(bracket => bracket[1])), words.length - 1);
    this.words[this.at].tabIndex = 0;
    this.select(null, null);
    if (hadFocus) this.focus();
  }

  focus() {
    this.words[this.at].focus({preventScroll: true});
  }

  // `span` is the words that are picked, and `picked` the bracket that has them, if its label was picked.
  select(span, picked, hint = "Pick a label to change or remove it; or the first and the last word of a new phrase.") {
    Object.assign(this, {span, picked, anchor: null, doubted: null});
    this.words.forEach((word, at) => word.ariaPressed = Boolean(span && span[0] <= at && at < span[1]));
    this.labels.forEach((label, i) => label.ariaPressed = i === picked);
    this.controls.hidden = !span;
    this.remove.hidden = picked === null;
    this.write.textContent = picked === null ? "Add" : "Relabel";
    this.hint.textContent = hint;
  }

  pickWord(at) {
    const first = this.anchor ?? at, isLast = this.anchor !== null;
    this.at = at;
    this.select([Math.min(first, at), Math.max(first, at) + 1], null,
      isLast ? "Give the new phrase a label." : "Pick its last word, or give this word a label.");
    if (isLast) this.ask(this.label.value);
    else {
      this.anchor = at;
      this.label.value = "";
    }
  }

  pickLabel(i) {
    const [label, start, end] = this.brackets[i];
    this.at = start;
    this.select([start, end], i, "Give the phrase another label, or remove it.");
    this.ask(label);
  }

  ask(label) {
    this.label.value = label;
    this.label.focus();
    this.label.select();
  }

  // Whether a label has been typed and not yet applied.
  isPending() {
    const label = this.label.value.trim();
    return Boolean(this.span && label) && label !== this.brackets[this.picked]?.[0];
  }

  // Apply a label that has been typed. Returns whether none is left waiting.
  finish() {
    if (this.isPending() && isKnown(this.label.value.trim())) this.apply();
    else if (this.isPending()) this.question(this.label.value.trim());
    return !this.isPending();
  }

  question(label) {
    this.doubted = label;
    this.hint.textContent = labelFault(label)
      ?? `No tree has the label ${bare(label)}. Press Enter or ${this.write.textContent} to use it all the same.`;
    this.label.focus();
  }

  apply() {
    const label = this.label.value.trim(), made = [label, ...this.span];
    if (labelFault(label) || !(isKnown(label) || label === this.doubted)) return this.question(label);
    if (label === this.brackets[this.picked]?.[0]) return this.show(this.brackets);
    if (this.picked !== null) return this.change(this.brackets.with(this.picked, made));
    const crossed = this.brackets.filter(bracket => crosses(bracket, made));
    this.change(inOrder([made, ...without(this.brackets, crossed)]));
    if (crossed.length) this.hint.textContent = `Removed what it crossed: ${crossed.map(x => bracketName(x, this.item.words)).join(", ")}.`;
  }

  erase() {
    this.change(this.brackets.filter((_, i) => i !== this.picked));
  }

  press(event) {
    const stops = [...this.line.querySelectorAll("button")], at = stops.indexOf(event.target);
    const step = {ArrowRight: 1, ArrowLeft: -1}[event.key];
    if (event.key === "Enter" && event.target === this.label) this.apply();
    else if (event.key === "Escape" && this.span) {
      this.select(null, null);
      this.focus();
    } else if (step && at >= 0) {
      stops.forEach((stop, i) => stop.tabIndex = i === Math.max(0, Math.min(at + step, stops.length - 1)) ? 0 : -1);
      stops[at + step]?.focus();
    } else if (["Delete", "Backspace"].includes(event.key) && this.labels.includes(event.target)) {
      this.pickLabel(this.labels.indexOf(event.target));
      this.erase();
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }
}
