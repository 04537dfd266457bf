// What answers say of a sentence's brackets. As in `combine`, function tags and punctuation are set aside.
class Claims {
  constructor({words, tags = []}) {
    this.words = words;
    this.before = [0]; // at each boundary, the number of tokens before it that are not punctuation
    words.forEach((_, at) => this.before.push(this.before[at] + !source.punctuation.includes(tags[at])));
  }

  // A phrase of punctuation alone is told apart by its tokens.
  key([label, start, end]) {
    const [first, last] = [this.before[start] ?? start, this.before[end] ?? end];
    return [first < last ? category(label) : `${label} ${start} ${end}`, first, last];
  }

  alike = (a, b) => same(this.key(a), this.key(b));
  cross = (a, b) => crosses(this.key(a), this.key(b));
  sameWords = (a, b) => sameSpan(this.key(a), this.key(b));
  has = (brackets, bracket) => brackets.some(other => this.alike(bracket, other));

  // The brackets that an answer calls right, and those that it calls wrong. A tree denies all that it lacks.
  of({tree, choice, options = [], brackets, remove}) {
    if (tree) return {right: parsed(tree).brackets, wrong: [], isWhole: true};
    const own = brackets ?? [], right = [...without(options[choice] ?? [], own), ...own];
    const isOpen = choiceOf({choice}) === -1 ? !own.length : choice == null && !brackets;
    return {right, wrong: [...remove ?? [], ...isOpen ? [] : options.flat()].filter(x => !this.has(right, x))};
  }

  // A bracket on which two answers disagree, if there is one.
  disputed(one, other) {
    const denied = (a, b) => a.right.find(x =>
      b.isWhole ? !this.has(b.right, x) : this.has(b.wrong, x) || b.right.some(y => this.cross(x, y)));
    return denied(this.of(one), this.of(other)) ?? denied(this.of(other), this.of(one));
  }

  // Move as little punctuation in or out of a bracket as it takes to cross none of the others.
  fitted([label, start, end], others) {
    const edges = at => this.before.flatMap((count, edge) => count === this.before[at] ? [edge] : []);
    const moved = ([, first, last]) => Math.abs(first - start) + Math.abs(last - end);
    const forms = edges(start).flatMap(first => edges(end).filter(last => first < last).map(last => [label, first, last]));
    return forms.sort((a, b) => moved(a) - moved(b)).find(form => !others.some(other => crosses(form, other)));
  }

  // The tree with the right brackets, and without the wrong ones or any that cross the right ones.
  amended(tree, right, wrong) {
    const placed = [];
    for (const bracket of [...right, ...without(tree, right, this.alike).filter(x => !this.has(wrong, x))]) {
      const form = this.fitted(bracket, placed);
      if (form) placed.push(form);
    }
    return inOrder(placed);
  }

  obeying(tree, answer) {
    const {right, wrong} = this.of(answer);
    const isObeyed = !without(right, tree, this.alike).length && !wrong.some(x => this.has(tree, x));
    return isObeyed ? tree : this.amended(tree, right, wrong);
  }

  // The tree with a question's reading, whose own tree gives the function tags and the order of a unary chain.
  withReading(tree, {trees, options}, choice) {
    if (trees.some(other => same(tree, other))) return trees[choice];
    const {right, wrong} = this.of({options, choice});
    const chains = trees[choice].filter(x => right.some(y => this.sameWords(x, y)) && (this.has(right, x) || this.has(tree, x)));
    return this.amended(tree, chains.map(x => tree.find(y => this.alike(x, y)) ?? x), wrong);
  }
}
