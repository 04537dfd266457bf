// The records that Save writes, with undo and redo. They are stored under the input's fingerprint, so that every
// page that is built from the same input has them.
const LONGEST_HISTORY = 200; // actions that can still be undone after a reload

// On a busy machine, Chromium can lose what a local page put in local storage just before a reload. It does not lose
// the tab's history entry, so a value goes to both. Returns whether it will outlast the tab.
function remember(key, value) {
  const text = JSON.stringify({time: Date.now(), value});
  try {
    history.replaceState({...history.state, [key]: text}, "");
  } catch {} // a browser may limit how often this is done
  try {
    localStorage.setItem(key, text);
    return true;
  } catch {
    return false;
  }
}

function recall(key) {
  const copies = [() => history.state[key], () => localStorage.getItem(key)].flatMap(read => {
    try {
      return JSON.parse(read()) ?? [];
    } catch {
      return []; // there is none, or the browser forbids storage
    }
  });
  return copies.sort((a, b) => b.time - a.time)[0]?.value;
}

class Ledger {
  // `changed` is called when another tab changes the records.
  constructor(key, records, changed) {
    Object.assign(this, {key, records, done: [], undone: [], isAtRisk: false}, recall(key));
    if (this.done.length) this.store(); // in case only the tab had them
    addEventListener("storage", event => {
      if (event.key !== key && event.key !== null) return;
      if (event.newValue) Object.assign(this, recall(key));
      else if (this.done.length) this.store(); // another local page has emptied the storage
      changed();
    });
  }

  store() {
    const {records, done, undone} = this;
    this.isAtRisk = !remember(this.key, {records, done: done.slice(-LONGEST_HISTORY), undone: undone.slice(-LONGEST_HISTORY)});
  }

  swap(old, made) {
    const gone = new Set(old.map(toJSON));
    this.records = [...this.records.filter(record => !gone.has(toJSON(record))), ...made];
    this.store();
  }

  // One action, which Undo takes back whole. `place` names the item that it was done on.
  replace(old, made, place) {
    if (same(old, made)) return;
    this.done.push({old, made, place});
    this.undone = [];
    this.swap(old, made);
  }

  undo() {
    const action = this.done.pop();
    if (!action) return null;
    this.undone.push(action);
    this.swap(action.made, action.old);
    return action;
  }

  redo() {
    const action = this.undone.pop();
    if (!action) return null;
    this.done.push(action);
    this.swap(action.old, action.made);
    return action;
  }
}
